import { setMaxListeners } from 'node:events'
import { sleep } from '../clock.ts'
import { type Append, type AppendResult, type Lane, laneOf, type StoreConnection } from '../store/contract.ts'
import { Activity } from './activity.ts'
import { DeadLetterQueue } from './dead-letters.ts'
import { type Handlers, KERNEL_ALARMS, KERNEL_ENTRIES } from './entries.ts'
import { StoreUnavailable } from './errors.ts'
import { IntakeProgress } from './intake-progress.ts'
import { STORE_RETRY_MS } from './mailbox.ts'
import { Peers } from './peers.ts'
import type { Reporter } from './reporter.ts'
import { SharedValues } from './shared-values.ts'
import { Slots } from './slots.ts'
import type { StoreClock } from './store-clock.ts'
import { Supervisor } from './supervisor.ts'

/** A dead worker's mailboxes move after this long, and one beat more. */
export const LEASE_MS = 6000
const BEAT_MS = 1000
const CALM_MS = 1500
/** One failing node of a cluster must not stop takeovers on the others for good. */
const LONGEST_SWEEP_GAP_MS = 30_000

export interface Limits {
  readonly mailbox: number
  readonly outbox: number
  readonly snapshotBytes: number
  readonly turnBytes: number
  /** In milliseconds. */
  readonly turnTime: number
  readonly deadLetters: number
}

export interface KernelSettings {
  readonly clock: StoreClock
  readonly reporter: Reporter
  readonly limits: Limits
  /** The most sessions at once. */
  readonly sessions: Readonly<Record<Lane, number>>
  /** Infinite for a test bot, whose clock leaps by days: it then has no heartbeat. */
  readonly leaseMs: number
}

/** An open store, and once it has joined the workers, the supervisor and the heartbeat that keeps its leases. */
export class Kernel {
  readonly store: StoreConnection
  readonly clock: StoreClock
  readonly reporter: Reporter
  readonly limits: Limits
  readonly leaseMs: number
  readonly shared: SharedValues
  readonly deadLetters: DeadLetterQueue
  readonly progress: IntakeProgress
  readonly peers: Peers
  readonly supervisor: Supervisor
  readonly activity = new Activity()
  /** One at a time, for entries that were being handled when a worker died more than once. */
  readonly quarantine = new Slots(1)
  readonly #over = new AbortController()
  /** Aborts when the worker has stopped. */
  readonly over: AbortSignal = this.#over.signal
  #handlers: Handlers | undefined
  #joined: Promise<void> | undefined
  #announced = false
  #renewedAt: number | undefined
  #troubledAt = Number.NEGATIVE_INFINITY
  #sweepPutOffAt: number | undefined

  constructor(store: StoreConnection, { clock, reporter, limits, sessions, leaseMs }: KernelSettings) {
    this.store = store
    this.clock = clock
    this.reporter = reporter
    this.limits = limits
    this.leaseMs = leaseMs
    this.shared = new SharedValues(store.shared, clock)
    this.deadLetters = new DeadLetterQueue(store.deadLetters, reporter, clock, limits.deadLetters)
    this.progress = new IntakeProgress(this.shared, clock)
    this.peers = new Peers(this.shared, clock)
    this.supervisor = new Supervisor(this, sessions)
    // Any number of sessions may be waiting on it.
    setMaxListeners(0, this.over)
  }

  /** Sessions begin only after `join`. */
  get handlers(): Handlers {
    return this.#handlers as Handlers
  }

  get beats(): boolean {
    return Number.isFinite(this.leaseMs)
  }

  /** Joins the bot's workers. Mailboxes are claimed once the supervisor is started. */
  join(handlers: Handlers): Promise<void> {
    this.#handlers ??= {
      ...handlers,
      entries: { ...KERNEL_ENTRIES, ...handlers.entries },
      alarms: { ...KERNEL_ALARMS, ...handlers.alarms },
    }
    this.#joined ??= this.#join()
    return this.#joined
  }

  async #join(): Promise<void> {
    const { clock } = this
    while (!this.over.aborted) {
      try {
        await this.#announce()
        break
      } catch (error) {
        this.storeFailed(error)
        await sleep(clock, STORE_RETRY_MS, this.over)
      }
    }
    if (this.beats) this.#beat()
    else await this.sweep()
  }

  /** A store that has forgotten this worker may have forgotten its jobs too. */
  async #announce(): Promise<void> {
    if (this.beats) {
      await this.peers.stayListed(this.handlers.abilities, () => {
        this.#announced = false
      })
    }
    if (this.#announced) return
    const appends = this.handlers.onJoin()
    if (appends.length > 0) await this.post(appends)
    this.#announced = true
  }

  async sweep(): Promise<void> {
    if (this.over.aborted) return
    const sweeping = Promise.all([this.clock.sync(), this.store.sweep()])
    await this.activity.during(sweeping).catch((error) => this.storeFailed(error))
  }

  /**
   * Finishes the turns under way. Replies and tasks get half the time, so that the calls then in flight can end and
   * none is repeated. What is left at the deadline goes back to the store.
   */
  async stop(deadlineMs: number): Promise<void> {
    const { clock } = this
    const timers = new AbortController()
    await Promise.race([this.supervisor.enter('draining'), sleep(clock, deadlineMs / 2, timers.signal)])
    await Promise.race([this.supervisor.enter('leaving'), sleep(clock, deadlineMs / 2, timers.signal)])
    this.#over.abort()
    const handOver = Promise.allSettled([this.supervisor.halt(true), this.peers.leave()])
    await Promise.race([handOver, sleep(clock, BEAT_MS, timers.signal)])
    timers.abort()
  }

  /** Stops as a killed process would. With `release`, as if its leases had then run out. */
  async halt(release: boolean): Promise<void> {
    this.#over.abort()
    await this.supervisor.halt(release)
  }

  /** Each chore has a loop of its own, so that a slow node of a cluster does not cost the leases on the others. */
  #beat(): void {
    const { clock, over: signal } = this
    const repeat = async (chore: () => Promise<void>): Promise<void> => {
      while (!signal.aborted) {
        await chore().catch((error) => this.storeFailed(error))
        await sleep(clock, BEAT_MS, signal)
      }
    }
    void repeat(async () => this.#renew())
    void repeat(() => this.#sweepIfCalm())
    void repeat(() => this.#announce())
  }

  #renew(): void {
    const now = this.clock.monotonic()
    // The whole process was paused. Its own sweep must not take its mailboxes before they are renewed.
    if (now - (this.#renewedAt ?? now) > 2 * BEAT_MS) this.#troubledAt = now
    this.#renewedAt = now
    this.supervisor.renew(BEAT_MS / 2)
  }

  /** After an outage every lease has run out, so their holders get a moment to renew before any is freed. */
  async #sweepIfCalm(): Promise<void> {
    const { store } = this
    const now = this.clock.monotonic()
    const calm = now - this.#troubledAt >= CALM_MS && now - (this.#renewedAt ?? now) <= 2 * BEAT_MS
    this.#sweepPutOffAt = calm ? undefined : (this.#sweepPutOffAt ?? now)
    if (this.#sweepPutOffAt !== undefined && now - this.#sweepPutOffAt < LONGEST_SWEEP_GAP_MS) return store.ping()
    this.#sweepPutOffAt = undefined
    await this.sweep()
  }

  /** Appends to mailboxes. Throws `StoreUnavailable`. */
  async post(appends: readonly Append[]): Promise<AppendResult[]> {
    const { activity, store } = this
    activity.enter()
    try {
      const appending = store.append(appends).catch(StoreUnavailable.rethrow)
      if (appends.some(({ mailbox }) => laneOf(mailbox) === 'chat')) this.supervisor.expectChats(appends.length)
      const results = await appending
      for (const { mailbox } of appends) this.supervisor.posted(mailbox)
      return results
    } finally {
      activity.leave()
    }
  }

  /** Resolves when the mailbox's queued replies have gone out, or `signal` aborts. */
  async repliesSent(mailbox: string, signal: AbortSignal): Promise<void> {
    const { activity, store, clock } = this
    while (!signal.aborted && (await activity.during(store.outboxLength(mailbox).catch(() => 1))) > 0) {
      const session = this.supervisor.sessions.get(mailbox)
      await (session?.box.held ? session.nextChange() : sleep(clock, STORE_RETRY_MS, signal))
    }
  }

  storeFailed(error: unknown): void {
    this.#troubledAt = this.clock.monotonic()
    if (!this.over.aborted) this.reporter.storeFailed(error, this.clock.now())
  }
}
