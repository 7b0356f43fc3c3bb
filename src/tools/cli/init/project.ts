import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { errorMessage } from '../../../checks.ts'
import { Failure } from '../failure.ts'
import { manifest } from '../manifest.ts'
import { ownSpec } from './dependency.ts'
import { IGNORED, SCRIPTS, SOURCES, TSCONFIG } from './templates.ts'

type Entries = Readonly<Record<string, string>>

interface Project {
  readonly type?: string
  readonly scripts?: Entries
  readonly dependencies?: Entries
  readonly devDependencies?: Entries
}

const json = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`

/** The files to write, by name. What the folder has is kept, and only added to. Throws where that cannot be. */
export function projectFiles(folder: string, spec: string | undefined): Entries {
  const present = existsSync(folder) ? readdirSync(folder) : []
  const read = (name: string): string | undefined =>
    present.includes(name) ? readFileSync(join(folder, name), 'utf8') : undefined
  const taken = Object.keys(SOURCES).filter((name) => present.includes(name))
  if (taken.length > 0) throw new Failure('no', `${folder} has ${taken.join(', ')} already. Give another folder.`)

  const project = parse(read('package.json') ?? '{}', join(folder, 'package.json'))
  if (project.type !== 'module' && present.some((name) => name === 'src' || /\.[jt]sx?$/.test(name))) {
    throw new Failure(
      'no',
      `A bot needs "type": "module" in package.json, which would change how the code in ${folder} is read. Set it yourself, or give another folder.`,
    )
  }
  const ignored = read('.gitignore')?.trimEnd().split(/\r?\n/) ?? []
  return {
    'package.json': json(completed(project, folder, spec)),
    ...(!present.includes('tsconfig.json') && { 'tsconfig.json': json(TSCONFIG) }),
    '.gitignore': `${[...ignored, ...IGNORED.filter((line) => !ignored.includes(line))].join('\n')}\n`,
    ...SOURCES,
  }
}

function parse(text: string, path: string): Project {
  try {
    const project: unknown = JSON.parse(text)
    if (typeof project === 'object' && project !== null && !Array.isArray(project)) return project
    throw new Error('It holds no object.')
  } catch (error) {
    throw new Failure('unable', `${path} cannot be read. ${errorMessage(error)}`)
  }
}

function completed(project: Project, folder: string, spec: string | undefined): object {
  const { dependencies = {}, devDependencies = {}, scripts = {} } = project
  const ranges: Entries = { ...manifest.devDependencies, ...manifest.dependencies, ...manifest.peerDependencies }
  const missing = (...names: string[]): Entries =>
    Object.fromEntries(
      names
        .filter((name) => !(name in dependencies || name in devDependencies))
        .map((name) => [name, ranges[name] ?? '*']),
    )
  const { statechat: forDevelopment, ...tools } = devDependencies
  // `npm init` leaves a test script that only fails.
  const own = Object.entries(scripts).filter(([, script]) => !script.includes('no test specified'))
  return {
    name:
      basename(folder)
        .toLowerCase()
        .replace(/[^a-z\d.-]+/g, '-')
        .replace(/^[.-]+/, '') || 'bot',
    private: true,
    ...project,
    type: 'module',
    scripts: { ...SCRIPTS, ...Object.fromEntries(own) },
    dependencies: {
      ...dependencies,
      ...missing('grammy', 'tsx', 'xstate', 'zod'),
      statechat: spec ?? dependencies.statechat ?? forDevelopment ?? ownSpec(folder),
    },
    devDependencies: { ...tools, ...missing('@types/node', 'typescript') },
  }
}
