import { readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { chartCss } from '../../chart/style.ts'

export const ASSET_TYPES = {
  'index.html': 'text/html; charset=utf-8',
  'main.js': 'text/javascript; charset=utf-8',
  'main.css': 'text/css; charset=utf-8',
  'icon.svg': 'image/svg+xml',
} as const

export type Assets = Readonly<Record<keyof typeof ASSET_TYPES, string>>

const inPage = (name: string): string => fileURLToPath(new URL(`../page/${name}`, import.meta.url))
const read = (name: string): Promise<string> => readFile(inPage(name), 'utf8')

/** Builds the page from its source, which only a checkout has. */
async function bundle(): Promise<Pick<Assets, 'main.js' | 'main.css'>> {
  const { build } = await import('esbuild')
  const licence = await readFile(
    join(createRequire(import.meta.url).resolve('preact/package.json'), '../LICENSE'),
    'utf8',
  )
  const { outputFiles } = await build({
    entryPoints: [inPage('main.tsx'), inPage('styles/main.css')],
    ...{ outdir: 'page', bundle: true, minify: true, write: false, format: 'esm', logLevel: 'silent' },
    target: ['chrome123', 'firefox125', 'safari17.5'],
    banner: { js: `/*! Includes Preact.\n${licence}*/` },
  })
  const text = (ending: string): string => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? ''
  return {
    'main.js': text('.js'),
    'main.css': chartCss((light, dark) => `light-dark(${light}, ${dark})`) + text('.css'),
  }
}

/** The page's files: in the package as the build wrote them, and in a checkout made on the spot. */
export async function loadAssets(): Promise<Assets> {
  const built = import.meta.url.endsWith('.ts')
    ? await bundle()
    : { 'main.js': await read('main.js'), 'main.css': await read('main.css') }
  return { ...built, 'index.html': await read('index.html'), 'icon.svg': await read('icon.svg') }
}
