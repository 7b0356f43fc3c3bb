import { existsSync, readFileSync } from 'node:fs'
import { basename, dirname, join, relative, resolve, sep } from 'node:path'
import { manifest, packageFolder } from '../manifest.ts'

/** A spec as `folder` must write it: a path that was written in `base` is made to lead to the same place. */
export function specFor(folder: string, spec: string, base: string): string {
  const path = resolve(base, spec.replace(/^file:/, ''))
  const isPath = spec.startsWith('file:') || (/^[./]|\.tgz$/.test(spec) && existsSync(path))
  return isPath ? `file:${relative(folder, path).replaceAll(sep, '/')}` : spec
}

/** The spec that installs the very statechat that is running, which may be on no registry. */
export function ownSpec(folder: string): string {
  const modules = dirname(packageFolder)
  if (basename(modules) !== 'node_modules') return specFor(folder, `file:${packageFolder}`, folder)
  // A project, or the folder in which npx keeps what it fetched.
  const installer = join(dirname(modules), 'package.json')
  const { dependencies, devDependencies } = existsSync(installer) ? JSON.parse(readFileSync(installer, 'utf8')) : {}
  const spec: string | undefined = dependencies?.statechat ?? devDependencies?.statechat
  return spec === undefined ? `^${manifest.version}` : specFor(folder, spec, dirname(installer))
}
