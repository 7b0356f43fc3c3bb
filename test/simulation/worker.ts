import type { Update } from 'grammy/types'
import type { Bot, Store } from 'statechat'
import type { Emulator } from 'statechat/testing'
import { INTERNALS } from '../../src/bot/internals.ts'
import type { Runtime } from '../../src/bot/runtime.ts'
import { type Clock, sleep } from '../../src/clock.ts'
import type { Observer } from '../../src/engine/reports.ts'
import { OPEN } from '../../src/store/contract.ts'
import type { Transport } from '../../src/telegram/transport.ts'
import type { Bank, Services } from './bank.ts'
import type { Fault, Step } from './faults.ts'
import { faultyStore } from './faulty-store.ts'
import type { Time } from './time.ts'

const SILENT = { debug() {}, info() {}, warn() {}, error() {}, isLevelEnabled: () => false }
const START_UP_CALLS = /^(getMe|deleteWebhook|\w+MyCommands)$/

export interface Surroundings {
  readonly time: Time
  readonly emulator: Emulator
  readonly store: Store
  readonly bank: Bank
  readonly observer: Observer
  readonly polled: Map<number, Update>
  readonly storeAwayUntil: number
  /** Goes up whenever a worker does anything. */
  pulse: number
  latency(): number
  crash(workers: SimulatedWorker[]): void
  /** Counts a step, and gives the faults that are planned for it. */
  begin(step: Step): readonly Fault[]
  /** Throws if the fault makes the step fail. */
  strike(worker: SimulatedWorker, fault: Fault, step: Step): void
}

/** A whole bot process, with real leases and real polling, whose every exchange with the outside can go wrong. */
export class SimulatedWorker {
  readonly bot: Bot<Services>
  state: 'running' | 'frozen' | 'dead' = 'running'
  leaving = false
  cutOffUntil = 0
  /** How far its wall clock is from the store's. */
  skewMs: number
  readonly #world: Surroundings
  readonly #clock: Clock
  readonly #runtime: Runtime
  #asleep: (() => void)[] = []

  constructor(world: Surroundings, bot: Bot<Services>, skewMs = 0) {
    const { emulator, store, bank, observer, time } = world
    this.bot = bot
    this.#world = world
    this.skewMs = skewMs
    const { now, after } = time.clockFor(() => this.state === 'running')
    this.#clock = { now: () => now() + this.skewMs, monotonic: now, after }
    // The store stands for a server, with a time of its own.
    const server: Store = {
      kind: 'redis',
      [OPEN]: async (settings) => ({ ...(await store[OPEN](settings)), time: async () => now() }),
    }
    const services: Services = {
      charge: async (key, cents) => {
        await this.#step('bank', 'bank.charge', async () => bank.charge(key, cents))
        await bank.answered()
        await this.#awake()
      },
      work: (ms) => sleep(this.#clock, ms),
      block: (ms) => {
        this.freeze(ms)
        return this.#awake()
      },
      die: async () => world.crash([this]),
    }
    this.#runtime = bot[INTERNALS].createRuntime({
      clock: this.#clock,
      followsStoreTime: true,
      observers: [observer],
      transport: { fetch: (url, request) => this.#fetch(url, request), close: async () => {} },
      settings: {
        ...{ token: emulator.token, apiRoot: 'http://emulator.invalid', services, log: SILENT },
        shutdown: { ...bot[INTERNALS].settings.shutdown, onSignals: false },
        store: faultyStore(server, {
          step: (label, operation) => this.#step('store', label, operation),
          notify: (news) => (this.state === 'running' ? news() : void this.#asleep.push(news)),
        }),
      },
    })
    this.#runtime.start().catch((error) => observer.problem?.({ kind: 'internal', error }))
  }

  kill(): void {
    this.state = 'dead'
    void this.#runtime.halt(false)
  }

  stop(): void {
    this.leaving = true
    void this.#runtime.stop().then(() => {
      this.state = 'dead'
    })
  }

  freeze(ms: number): void {
    if (this.state !== 'running') return
    this.state = 'frozen'
    const outside = this.#world.time.clockFor()
    outside.after(ms, () => {
      if (this.state !== 'frozen') return
      this.state = 'running'
      // As in Node, overdue timers fire before the answers that came meanwhile are read.
      outside.after(0, () => {
        for (const wake of this.#asleep.splice(0)) wake()
      })
    })
  }

  async #awake(): Promise<void> {
    while (this.state === 'frozen') await new Promise<void>((wake) => this.#asleep.push(wake))
    if (this.state === 'dead') throw new Error('The worker is dead.')
    this.#world.pulse++
  }

  async #step<Result>(peer: string, label: string | undefined, operation: () => Promise<Result>): Promise<Result> {
    const world = this.#world
    await this.#awake()
    const latency = label ? world.latency() : 0
    if (latency > 0) await sleep(world.time.clockFor(), latency).then(() => this.#awake())
    const step: Step = { label: label ?? '' }
    const faults = label ? world.begin(step) : []
    const pass = async (when: Fault['when']): Promise<void> => {
      for (const fault of faults) if (fault.when === when) world.strike(this, fault, step)
      await this.#awake()
      if (peer === 'store' && world.time.now < Math.max(world.storeAwayUntil, this.cutOffUntil))
        throw new Error('The store is away.')
    }
    await pass('before')
    const result = await operation()
    step.idle = (result as { claims?: unknown[] } | undefined)?.claims?.length === 0
    await pass('after')
    return result
  }

  async #fetch(url: string, request: Parameters<Transport['fetch']>[1]): ReturnType<Transport['fetch']> {
    const method = url.slice(url.lastIndexOf('/') + 1)
    const polls = method === 'getUpdates'
    // Of a poll, what matters is that it confirms, and that it brings updates.
    if (polls && String(request.body).includes('"offset"')) await this.#step('telegram', 'confirm', async () => {})
    const label = polls || START_UP_CALLS.test(method) ? undefined : `telegram.${method}`
    const { status, body } = await this.#step('telegram', label, async () => {
      const response = await this.#world.emulator.fetch(url, request as RequestInit)
      return { status: response.status, body: (await response.json()) as { result?: Update[] } }
    })
    if (polls && body.result?.length) {
      for (const update of body.result) this.#world.polled.set(update.update_id, update)
      await this.#step('telegram', 'poll', async () => {})
    }
    const text = JSON.stringify(body)
    return { status, text: async () => text, json: async () => body, arrayBuffer: () => new Blob([text]).arrayBuffer() }
  }
}
