import { setImmediate as nextLoop } from 'node:timers/promises'
import type { Update } from 'grammy/types'
import { type Bot, type Duration, milliseconds, sqliteStore } from 'statechat'
import { createEmulator } from 'statechat/testing'
import { sleep } from '../../src/clock.ts'
import { alarmOf } from '../../src/engine/format.ts'
import type { Observer } from '../../src/engine/reports.ts'
import type { StoredLetter } from '../../src/kernel/dead-letters.ts'
import { unseal } from '../../src/kernel/format.ts'
import { laneOf, OPEN, type StoreConnection } from '../../src/store/contract.ts'
import { Bank, type Services } from './bank.ts'
import type { Fault, Step, Strike } from './faults.ts'
import { Time } from './time.ts'
import { SimulatedWorker, type Surroundings } from './worker.ts'

const LONG_FAULT_MS = 12_000
/** Back-offs and retries are work under way. A scenario's own timers lie further off. */
const SOON_MS = 60_000
/** No two workers' clocks agree. */
const SKEWS_MS = [0, 15_000, -40_000]
const PATIENCE_MS = 300_000

export interface Plan {
  readonly workers?: number
  readonly faults?: readonly Fault[]
  /** How many milliseconds each step takes, round and round. It decides how the workers interleave. */
  readonly latencies?: readonly number[]
}

/** Workers, one store and Telegram, on virtual time. The same plan gives the same order of steps. */
export class World implements Surroundings {
  readonly time = new Time()
  readonly emulator = createEmulator({ clock: this.time.clockFor(), firstUpdateId: 100 })
  readonly store = sqliteStore(':memory:')
  readonly bank = new Bank()
  readonly polled = new Map<number, Update>()
  readonly workers: SimulatedWorker[] = []
  readonly steps: Step[] = []
  readonly strikes: Strike[] = []
  /** What the workers have reported, each as `kind: error`. */
  readonly problems: string[] = []
  readonly observer: Observer = { problem: ({ kind, error }) => void this.problems.push(`${kind}: ${error}`) }
  /** The store as it really is, with no faults. */
  inside!: StoreConnection
  storeAwayUntil = 0
  pulse = 0
  readonly #createBot: () => Bot<Services>
  readonly #plan: Plan
  #latencies = 0
  #errands = 0
  #calm = false

  private constructor(createBot: () => Bot<Services>, plan: Plan) {
    this.#createBot = createBot
    this.#plan = plan
  }

  static async create(createBot: () => Bot<Services>, plan: Plan = {}): Promise<World> {
    const world = new World(createBot, plan)
    const namespace = String(world.emulator.botInfo.id)
    const clock = world.time.clockFor()
    world.inside = await world.store[OPEN]({ namespace, clock, leaseMs: 1000, onWork() {}, onWarning() {} })
    for (let count = plan.workers ?? 2; count > 0; count--) world.addWorker()
    await world.quiet()
    return world
  }

  addWorker(): void {
    const skewMs = SKEWS_MS[this.workers.length % SKEWS_MS.length]
    this.workers.push(new SimulatedWorker(this, this.#createBot(), skewMs))
  }

  /** Kills a worker, or all of them, and starts as many new ones. */
  crash(workers = this.workers): void {
    for (const worker of workers.filter(({ state }) => state !== 'dead')) {
      worker.kill()
      if (!worker.leaving) this.addWorker()
    }
  }

  latency(): number {
    const { latencies = [] } = this.#plan
    return latencies[this.#latencies++ % latencies.length] ?? 0
  }

  /** Later steps are not counted, and no fault strikes them. */
  endFaults(): void {
    this.#calm = true
  }

  begin(step: Step): readonly Fault[] {
    if (this.#calm) return []
    const number = this.steps.push(step) - 1
    return this.#plan.faults?.filter((fault) => fault.step === number) ?? []
  }

  strike(worker: SimulatedWorker, fault: Fault, { label }: Step): void {
    const { kind } = fault
    this.strikes.push({ ...fault, label })
    if (kind === 'error') throw new Error('The operation failed.')
    if (kind === 'crash') this.crash([worker])
    if (kind === 'freeze') worker.freeze(LONG_FAULT_MS)
    if (kind === 'outage') this.storeAwayUntil = this.time.now + LONG_FAULT_MS + (fault.step % 7) * 130
    if (kind === 'partition') worker.cutOffUntil = this.time.now + LONG_FAULT_MS
    if (kind === 'skew') worker.skewMs += fault.step % 2 ? 60_000 : -60_000
    if (kind === 'flood') this.emulator.fault({ method: 'sendMessage', retryAfter: 2, times: 2 })
    if (kind === 'redelivery') for (const update of this.polled.values()) this.emulator.updates.redeliver(update)
    if (kind === 'stop' && !worker.leaving && worker.state !== 'dead') {
      worker.stop()
      this.addWorker()
    }
  }

  /** Makes a call from the author's own program, which repeats it on another worker until it succeeds. */
  fromOutside(call: (bot: Bot<Services>) => Promise<unknown>): void {
    const attempt = async (): Promise<void> => {
      const worker = this.workers.find(({ state, leaving }) => state === 'running' && !leaving)
      const done =
        worker &&
        (await call(worker.bot).then(
          () => true,
          () => false,
        ))
      if (done) this.#errands--
      else await sleep(this.time.clockFor(), 1000).then(attempt)
    }
    this.#errands++
    void attempt()
  }

  /** Resolves when nothing more happens until time moves. */
  async quiet(): Promise<void> {
    for (let calm = 0; calm < 2; ) {
      const before = this.pulse
      await nextLoop()
      calm = this.pulse === before ? calm + 1 : 0
    }
  }

  /** Lets time pass, heartbeat by heartbeat, until `done` holds. */
  async until(done: () => boolean | Promise<boolean>, explain = (): string => String(done)): Promise<void> {
    const giveUpAt = this.time.now + PATIENCE_MS
    for (await this.quiet(); !(await done()); await this.quiet()) {
      if (this.time.now > giveUpAt) throw new Error(`The bot is stuck: ${explain()}`)
      this.time.tick()
    }
  }

  async pass(duration: Duration): Promise<void> {
    const end = this.time.now + milliseconds(duration)
    await this.until(() => this.time.now >= end)
  }

  /** Resolves when all that has been said has been dealt with. */
  async settle(): Promise<void> {
    let unfinished: string | undefined
    await this.until(
      async () => {
        unfinished = await this.#unfinished()
        return unfinished === undefined
      },
      () => String(unfinished),
    )
  }

  async deadLetters(): Promise<StoredLetter[]> {
    const letters: StoredLetter[] = []
    for await (const letter of this.inside.deadLetters.list()) letters.push(unseal(letter))
    return letters
  }

  async forgiveLetters(message: RegExp): Promise<void> {
    for (const { id, error } of await this.deadLetters())
      if (message.test(error.message)) await this.inside.deadLetters.remove(id)
  }

  async close(): Promise<void> {
    for (const worker of this.workers) if (worker.state !== 'dead') worker.kill()
    await Promise.all([this.inside.close(), this.emulator.close()])
  }

  async #unfinished(): Promise<string | undefined> {
    if (this.emulator.updates.pending.length > 0) return 'updates are not confirmed'
    if (this.#errands > 0) return 'a call from outside has not succeeded'
    const pulse = this.pulse
    for await (const name of this.inside.mailboxes()) {
      const { inbox, outbox, records } = await this.inside.contents(name)
      const atBank = this.bank.slow && inbox.length === 1 && this.bank.charges.has(name.split(':').at(-1) ?? '')
      if (laneOf(name) === 'task' && atBank) continue
      if (inbox.length + outbox.length > 0) return `mailbox ${name} holds ${[...inbox, ...outbox].join('\n')}`
      for (const [key, record] of records) {
        const due = alarmOf(key, record) ?? Number.POSITIVE_INFINITY
        if (due < this.time.now + SOON_MS) return `the alarm "${key}" of mailbox ${name} has not gone off`
      }
    }
    return pulse === this.pulse ? undefined : 'the workers never rest'
  }
}
