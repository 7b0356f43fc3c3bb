import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { arch, availableParallelism, cpus, loadavg, release, totalmem, type } from 'node:os'
import { join } from 'node:path'
import { warmUpChats } from './dialogues.ts'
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

/** What a reader needs in order to judge or repeat the figures. */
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
    Processes:
      'each bot is compiled JavaScript in its own process, and polls the emulator over HTTP on loopback; bot, Redis and emulator share the cores',
    Stores: `a new Redis for each bot, with \`save ""\`, ${persistence} and otherwise its defaults; SQLite syncs to the checkout's disk`,
    'Warm-up': `each process first serves ${figure(warmUpChats(options))} chats of 10 updates, untimed, and is kept for all runs of its table. Where throughputs of peers are compared, it does so before each run`,
    Runs: 'interleaved, in new chats; a figure is the median, and its spread the lowest and highest run',
    Checks:
      'every reply is compared with the one expected next in its chat; a wrong, missing or extra one voids the table',
    'µs columns':
      'CPU time (user and system, all threads) for each update; the emulator’s includes the simulated people and the checks',
    ...(options.scale !== 1 && { Scale: `${options.scale} of the full sizes, for which the targets are meant` }),
    ...(options.profile && { Profiler: 'on, which slows statechat' }),
  }
}
