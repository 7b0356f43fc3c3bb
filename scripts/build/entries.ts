import { readFileSync } from 'node:fs'

interface Manifest {
  readonly exports: Record<string, string | { readonly default?: object }>
  readonly dependencies: Record<string, string>
  readonly peerDependencies: Record<string, string>
}

export const manifest: Manifest = JSON.parse(readFileSync('package.json', 'utf8'))
const paths: Record<string, [string]> = JSON.parse(readFileSync('tsconfig.json', 'utf8')).compilerOptions.paths

/** The file that tsconfig.json gives for an import of the package. */
export const sourceOf = (specifier: string): string =>
  paths[specifier]?.[0] ?? specifier.replace(/^statechat\/(.*)/, paths['statechat/*']?.[0].replace('*', '$1') ?? '')

/** Each subpath that has code, by the name of its file in dist/lib. */
export const subpaths = Object.entries(manifest.exports)
  .filter(([, target]) => typeof target !== 'string' && target.default)
  .map(([subpath]) => ({ name: subpath.slice(2) || 'statechat', source: sourceOf(`statechat${subpath.slice(1)}`) }))

/** Where the declarations of a source file are, without the extension. */
export const declarationsOf = (source: string): string => `dist/types/${source.replace(/^\.\/|\.ts$/g, '')}`
