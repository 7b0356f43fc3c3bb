import { chmodSync, copyFileSync, writeFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { resolve } from 'node:path'
import { build, type Plugin } from 'esbuild'
import { manifest, subpaths } from './entries.ts'

/** What is run and not imported. The playground looks for its worker at ../worker/main.js. */
const PROGRAMS = {
  'lib/cli': 'src/tools/cli/bin.ts',
  'worker/main': 'src/tools/inspect/playground/worker/main.ts',
}

/** An ES module has no `require`, and static imports would load all that a package might ever ask for. */
const requiredBuiltins: Plugin = {
  name: 'required-builtins',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[\w:/]+$/ }, ({ kind, path }) =>
      kind === 'require-call' && (path.startsWith('node:') || isBuiltin(path))
        ? { path, namespace: 'builtin' }
        : undefined,
    )
    onLoad({ filter: /./, namespace: 'builtin' }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule('${path}')`,
    }))
  },
}

const lighterUndici: Plugin = {
  name: 'lighter-undici',
  setup: ({ onResolve }) => onResolve({ filter: /^undici$/ }, () => ({ path: resolve('scripts/build/undici.js') })),
}

const ELK = 'node_modules/elkjs/lib/elk.bundled.js'

/** elkjs is under EPL-2.0, so it travels unchanged, in a file of its own. */
const separateElk: Plugin = {
  name: 'separate-elk',
  setup: ({ onResolve }) => onResolve({ filter: /^elkjs\// }, () => ({ path: '../lib/elk.cjs', external: true })),
}

/**
 * Writes the code as ES modules that share chunks, so that each class exists once. A package that is neither a
 * dependency nor a peer is built in. Nothing is minified, for the sake of stack traces. Gives the files that went in.
 */
export async function buildCode(dist: string): Promise<string[]> {
  const { metafile } = await build({
    entryPoints: { ...Object.fromEntries(subpaths.map(({ name, source }) => [`lib/${name}`, source])), ...PROGRAMS },
    outdir: dist,
    chunkNames: 'lib/[name]-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.18',
    // Only a checkout imports esbuild, to build the playground's page.
    external: [...Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }), 'esbuild'],
    banner: { js: "import '../lib/require-in-bundles.js';" },
    plugins: [requiredBuiltins, lighterUndici, separateElk],
    // For @statelyai/inspect. On Node, it only requires ws.
    alias: { 'isomorphic-ws': 'ws' },
    preserveSymlinks: true,
    metafile: true,
    logLevel: 'warning',
  })
  const outputs = Object.values(metafile.outputs)
  const required = outputs.flatMap(({ imports }) => imports).find(({ kind }) => kind === 'require-call')
  if (required) throw new Error(`A package that is built in requires ${required.path}, which is not. It would throw.`)
  // CommonJS gets the same modules, and so the same classes.
  for (const { name } of subpaths)
    writeFileSync(`${dist}/lib/${name}.cjs`, `module.exports = require('./${name}.js')\n`)
  copyFileSync('scripts/build/require-in-bundles.js', `${dist}/lib/require-in-bundles.js`)
  copyFileSync(ELK, `${dist}/lib/elk.cjs`)
  chmodSync(`${dist}/lib/cli.js`, 0o755)
  return [ELK, ...outputs.flatMap(({ inputs }) => Object.keys(inputs))]
}
