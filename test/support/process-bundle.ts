import { mkdtempSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { build } from 'esbuild'
import { ROOT } from './process.ts'

export interface Bundle {
  readonly file: string
  readonly folder: string
  remove(): void
}

/** A bot and the library as one file, which starts in a fraction of the time that the sources take through tsx. */
export async function bundle(entry: string): Promise<Bundle> {
  const folder = mkdtempSync(join(tmpdir(), 'statechat-bundle-'))
  const file = join(folder, 'bot.mjs')
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'))
  await build({
    ...{ absWorkingDir: ROOT, entryPoints: [entry], outfile: file, external: ['libsql', 'grammy'] },
    ...{ bundle: true, platform: 'node', format: 'esm', target: 'node20', logLevel: 'error' },
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url)" },
  })
  return { file, folder, remove: () => rmSync(folder, { recursive: true, force: true }) }
}
