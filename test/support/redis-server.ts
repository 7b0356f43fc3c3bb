import { type ChildProcess, spawn } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import { Redis } from 'ioredis'

export const HOST = '127.0.0.1'

export interface RedisOptions {
  /** An append-only file with `appendfsync always`, so that data outlives `kill()`. Without it nothing is saved. */
  readonly aof?: boolean
  readonly password?: string
  /** More lines of redis.conf. */
  readonly config?: readonly string[]
}

export interface RedisServer {
  readonly url: string
  readonly port: number
  /** Runs one command on a connection of its own. */
  call(command: string, ...args: (string | number)[]): Promise<unknown>
  /** Ends the server and removes its files. */
  stop(): Promise<void>
  /** `kill -9`. The files stay for `restart()`. */
  kill(): Promise<void>
  /** Kills the server if it runs, and starts it again on the same port and files. */
  restart(): Promise<void>
  /** SIGSTOP and SIGCONT: connections stay open, and nothing answers. */
  freeze(): void
  thaw(): void
}

const running = new Set<ChildProcess>()
process.once('exit', () => {
  for (const child of running) child.kill('SIGKILL')
})

/** Starts a redis-server on a free loopback port, and resolves once it takes commands. */
export function startRedis({ aof, password, config = [] }: RedisOptions = {}): Promise<RedisServer> {
  const durability = aof ? ['appendonly yes', 'appendfsync always'] : []
  const access = password === undefined ? [] : [`requirepass ${JSON.stringify(password)}`]
  return startServer(['save ""', 'repl-diskless-sync-delay 0', ...durability, ...access, ...config], [], password)
}

export async function startServer(config: string[], flags: string[], password?: string): Promise<RedisServer> {
  const folder = mkdtempSync(join(tmpdir(), 'statechat-redis-'))
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 5 })
  let port: number
  let child: ChildProcess
  for (let attempt = 1; ; attempt++) {
    // This port and the cluster bus, 10,000 above it, lie below the ones that the system hands out, so that no
    // client takes them during a restart.
    port = randomInt(12_000, 22_000)
    writeFileSync(join(folder, 'redis.conf'), [`port ${port}`, `bind ${HOST}`, ...config, ''].join('\n'))
    try {
      child = await launch(folder, flags)
      break
    } catch (error) {
      if (attempt < 20 && String(error).includes('already in use')) continue
      removeFolder()
      throw error
    }
  }

  const kill = async (): Promise<void> => {
    if (running.has(child)) await Promise.all([once(child, 'exit'), child.kill('SIGKILL')])
  }
  return {
    url: `redis://${password === undefined ? '' : `:${encodeURIComponent(password)}@`}${HOST}:${port}`,
    port,
    async call(command, ...args) {
      const client = new Redis({ host: HOST, port, password, retryStrategy: null, disconnectTimeout: 0 })
      client.on('error', () => {})
      return client.call(command, ...args).finally(() => client.disconnect())
    },
    kill,
    stop: () => kill().then(removeFolder),
    async restart() {
      await kill()
      child = await launch(folder, flags)
    },
    freeze: () => void child.kill('SIGSTOP'),
    thaw: () => void child.kill('SIGCONT'),
  }
}

function launch(folder: string, flags: string[]): Promise<ChildProcess> {
  const child = spawn('redis-server', [join(folder, 'redis.conf'), ...flags], { cwd: folder })
  running.add(child)
  child.once('exit', () => running.delete(child))
  return new Promise((resolve, reject) => {
    let log = ''
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (chunk) => {
        log = (log + chunk).slice(-4000)
        if (/Ready to accept connections|\+monitor master/.test(log)) resolve(child)
      })
    }
    child.once('error', (cause) => {
      running.delete(child)
      reject(new Error('Cannot run redis-server. `npx tsx scripts/install-system-tools.ts` installs it.', { cause }))
    })
    child.once('close', () => reject(new Error(`redis-server ended:\n${log}`)))
  })
}

/** Waits until `check` gives something truthy. An error counts as "not yet". */
export async function until<T>(what: string, check: () => Promise<T | false | undefined>): Promise<T> {
  const giveUpAt = Date.now() + 50_000
  let cause: unknown
  while (Date.now() < giveUpAt) {
    try {
      const result = await check()
      if (result) return result
    } catch (error) {
      cause = error
    }
    await pause(40)
  }
  throw new Error(`Gave up waiting until ${what}.`, { cause })
}

export async function info(server: RedisServer, field: string): Promise<string | undefined> {
  return new RegExp(`^${field}:(.*)`, 'm').exec(String(await server.call('INFO')))?.[1]
}

/** Waits until the replica has all that the master has now. */
export async function replicated(master: RedisServer, replica: RedisServer): Promise<void> {
  const offset = Number(await info(master, 'master_repl_offset'))
  await until('the replica has caught up', async () => {
    const linked = (await info(replica, 'master_link_status')) === 'up'
    return linked && Number(await info(replica, 'slave_repl_offset')) >= offset
  })
}
