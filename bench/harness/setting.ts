import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { arch, availableParallelism, cpus, loadavg, release, totalmem, type } from 'node:os'
import { join } from 'node:path'
import type { Options } from './options.ts'
import { figure } from './report.ts'

const PACKAGES = ['xstate', 'grammy', '@grammyjs/runner', '@grammyjs/conversations', 'telegraf', 'ioredis', 'libsql']

/** Most packages do not export their package.json, so look where Node would. */
function versionOf(name: string): string {
  for (const folder of createRequire(import.meta.url).resolve.paths(name) ?? []) {
    try {
      return JSON.parse(readFileSync(join(folder, name, 'package.json'), 'utf8')).version
    } catch {}
  }
  throw new Error(`${name} is not installed. Run npm ci.`)
}

/** What the figures depend on. The method is in docs/benchmarks.md. */
export function setting(options: Options): Record<string, string> {
  const redis = /v=(\S+)/.exec(execFileSync('redis-server', ['--version'], { encoding: 'utf8' }))?.[1]
  const persistence = options.aof ? '`appendonly yes`, `appendfsync always`' : '`appendonly no`'
  return {
    Hardware: `${availableParallelism()} cores of ${cpus()[0]?.model} (${arch()}), ${figure(totalmem() / 2 ** 30)} GiB, ${type()} ${release()}; load ${figure(loadavg()[0] ?? 0, 1)} at the start`,
    Versions: [
      `Node ${process.versions.node}`,
      `Redis ${redis}`,
      ...PACKAGES.map((name) => `${name} ${versionOf(name)}`),
    ].join(', '),
    Redis: `\`save ""\`, ${persistence}, and otherwise its defaults`,
    ...(options.scale !== 1 && { Scale: `${options.scale} of the full sizes` }),
    ...(options.profiles && { Profiler: 'on, which slows statechat' }),
  }
}
