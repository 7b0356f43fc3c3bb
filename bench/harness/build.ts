import { execFileSync } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { buildCode } from '../../scripts/build/code.ts'

const ROOT = fileURLToPath(new URL('../..', import.meta.url))

export interface Build {
  /** The compiled checkout. */
  readonly dist: string
  readonly main: string
  /** For SQLite's and Redis's files. It lies on the checkout's disk, since /tmp is often memory, where a sync is free. */
  readonly scratch: string
  remove(): void
}

/** The bots get the library as it is published. tsx's `keepNames` slows closures, so the rest is compiled too. */
export async function build(): Promise<Build> {
  const cache = join(ROOT, 'node_modules/.cache')
  mkdirSync(cache, { recursive: true })
  const folder = mkdtempSync(join(cache, 'statechat-bench-'))
  const remove = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 5 })
  const [dist, scratch, config] = [join(folder, 'dist'), join(folder, 'tmp'), join(folder, 'tsconfig.json')]
  try {
    writeFileSync(
      config,
      JSON.stringify({
        extends: join(ROOT, 'tsconfig.json'),
        compilerOptions: { noEmit: false, noCheck: true, rootDir: ROOT, outDir: dist },
        include: ['bench/main.ts', 'bench/bots', 'examples/reference.ts'].map((path) => join(ROOT, path)),
      }),
    )
    execFileSync(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), '-p', config], {
      stdio: 'inherit',
      timeout: 120_000,
    })
    cpSync(join(ROOT, 'src'), join(dist, 'src'), {
      recursive: true,
      filter: (path) => path.endsWith('.lua') || statSync(path).isDirectory(),
    })
    await buildCode(dist)
    // Its `exports` make 'statechat' mean this build.
    cpSync(join(ROOT, 'package.json'), join(folder, 'package.json'))
    mkdirSync(scratch)
  } catch (error) {
    remove()
    throw error
  }
  return { dist, main: join(dist, 'bench/main.js'), scratch, remove }
}
