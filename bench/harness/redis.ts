import { Redis } from 'ioredis'
import { type RedisServer, startRedis } from '../../test/support/redis-server.ts'

export interface RedisUsage {
  readonly cpuMs: number
  /** With those that scripts run, and without the harness's own INFO. */
  readonly commands: number
}

/** One contender's Redis, and the figures that it keeps of itself. */
export class MeasuredRedis {
  readonly url: string
  readonly #server: RedisServer
  readonly #client: Redis

  private constructor(server: RedisServer) {
    this.url = server.url
    this.#server = server
    this.#client = new Redis(server.url, { retryStrategy: null, commandTimeout: 30_000 })
    this.#client.on('error', () => {})
  }

  static async start(aof: boolean): Promise<MeasuredRedis> {
    return new MeasuredRedis(await startRedis({ aof }))
  }

  async usage(): Promise<RedisUsage> {
    const info = await this.#client.info('everything')
    const calls = [...info.matchAll(/^cmdstat_(?!info:).*:calls=(\d+)/gm)]
    return {
      cpuMs: (field(info, 'used_cpu_user') + field(info, 'used_cpu_sys')) * 1000,
      commands: calls.reduce((sum, [, count]) => sum + Number(count), 0),
    }
  }

  /** Without clients' buffers, which come and go. */
  async bytes(): Promise<number> {
    const info = await this.#client.info('memory')
    return field(info, 'used_memory') - field(info, 'mem_clients_normal')
  }

  /** The names of the commands that clients send during `work`. It slows Redis, so time nothing meanwhile. */
  async callsDuring(work: () => Promise<unknown>): Promise<string[]> {
    const monitor = await this.#client.monitor()
    const calls: string[] = []
    const marked = new Promise<void>((resolve, reject) => {
      monitor.once('end', () => reject(new Error('Redis closed the connection.')))
      monitor.on('monitor', (_time: string, [name = '']: string[], source: string) => {
        if (name === 'echo') resolve()
        else if (source !== 'lua') calls.push(name.toUpperCase())
      })
    })
    await Promise.all([marked, work().then(() => this.#client.echo('end'))]).finally(() => monitor.disconnect())
    return calls
  }

  stop(): Promise<void> {
    this.#client.disconnect()
    return this.#server.stop()
  }
}

function field(info: string, name: string): number {
  const value = new RegExp(`^${name}:([\\d.]+)`, 'm').exec(info)?.[1]
  if (value === undefined) throw new Error(`This Redis does not report ${name}.`)
  return Number(value)
}
