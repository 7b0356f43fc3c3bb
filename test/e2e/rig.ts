import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type Store, sqliteStore } from 'statechat'
import { redisStore } from 'statechat/redis'
import { createEmulator, type Emulator } from 'statechat/testing'
import { afterAll, expect, vi } from 'vitest'
import { systemClock } from '../../src/clock.ts'
import { OPEN, type StoreConnection } from '../../src/store/contract.ts'
import { BotProcess } from '../support/process.ts'
import { bundle } from '../support/process-bundle.ts'
import { type RedisServer, startRedis } from '../support/redis.ts'
import { until } from '../support/redis-server.ts'

// These tests mostly wait for leases to run out, so they do it side by side.
vi.setConfig({ testTimeout: 180_000, hookTimeout: 120_000, maxConcurrency: 8 })

const worker = await bundle('test/e2e/worker.ts')
afterAll(worker.remove)

export const STORES = ['SQLite', 'Redis'] as const
export const PATIENT = { timeout: '90s' } as const

export type User = ReturnType<Emulator['user']>
type Settings = Record<string, string | undefined>

/** The emulator over HTTP, a store, and the processes of one bot. */
export class Rig {
  readonly emulator = createEmulator()
  readonly #folder = mkdtempSync(join(tmpdir(), 'statechat-e2e-'))
  readonly #file = join(this.#folder, 'bot.sqlite')
  readonly #processes: BotProcess[] = []
  #redis: RedisServer | undefined
  #apiRoot = ''

  static async open(store: (typeof STORES)[number], whenOver: (close: () => Promise<void>) => void): Promise<Rig> {
    const rig = new Rig()
    whenOver(() => rig.#close())
    rig.#apiRoot = await rig.emulator.listen()
    if (store === 'Redis') rig.#redis = await startRedis({ aof: true })
    return rig
  }

  get redis(): RedisServer {
    if (!this.#redis) throw new Error('This rig is on SQLite.')
    return this.#redis
  }

  get store(): Store {
    return this.#redis ? redisStore(this.#redis.url) : sqliteStore(this.#file)
  }

  reference(settings: Settings = {}): BotProcess {
    return this.#start('examples/reference.ts', settings)
  }

  /** The reference bot with the additions of worker.ts. */
  worker(settings: Settings = {}): BotProcess {
    return this.#start(worker.file, settings)
  }

  users(count: number): User[] {
    return Array.from({ length: count }, () => this.emulator.user())
  }

  async inStore<Result>(look: (store: StoreConnection) => Promise<Result>, store = this.store): Promise<Result> {
    const namespace = String(this.emulator.botInfo.id)
    const connection = await store[OPEN]({ namespace, clock: systemClock, leaseMs: 1, onWork() {}, onWarning() {} })
    return look(connection).finally(() => connection.close())
  }

  /** Resolves once every update is dealt with, and no more than this many mailboxes are held. */
  async rested(leased = 0, store?: Store): Promise<void> {
    const isAtRest = async (connection: StoreConnection): Promise<boolean> => {
      if (this.emulator.updates.pending.length > 0) return false
      const backlog = await connection.backlog()
      return backlog.waiting === 0 && backlog.leased <= leased
    }
    await this.inStore((connection) => until('the bot is at rest', () => isAtRest(connection)), store)
  }

  #start(file: string, settings: Settings): BotProcess {
    const { token } = this.emulator
    const where = { TELEGRAM_API_ROOT: this.#apiRoot, REDIS_URL: this.#redis?.url, DATA_FILE: this.#file }
    const started = new BotProcess(file, { BOT_TOKEN: token, ...where, ...settings })
    this.#processes.push(started)
    return started
  }

  async #close(): Promise<void> {
    await Promise.all(this.#processes.map((started) => started.kill()))
    await Promise.all([this.emulator.close(), this.#redis?.stop()])
    rmSync(this.#folder, { recursive: true, force: true })
    for (const { output } of this.#processes) expect(output).not.toContain(this.emulator.token)
  }
}

export function say(user: Pick<User, 'says'>, ...texts: string[]): void {
  for (const text of texts) user.says(text)
}

/** Waits for as many replies as are given, which must then be all that the chat has had. */
export async function hears({ chat }: Pick<User, 'chat'>, ...replies: string[]): Promise<void> {
  await chat.waitFor(() => chat.replies.length >= replies.length, PATIENT)
  expect(chat.replies).toEqual(replies)
}

/** Each user's `/sum` gets the number 1, so many times. */
export function countUp(users: readonly User[], times: number): void {
  for (let round = 0; round < times; round++) for (const user of users) user.says('1')
}

export const totals = (count: number): string[] => [
  'Send numbers.',
  ...Array.from({ length: count }, (_, index) => `Total: ${index + 1}`),
]
