import { randomUUID } from 'node:crypto'
import { setMaxListeners } from 'node:events'
import { flowSettingsOf } from '../chart/flow.ts'
import { sleep } from '../clock.ts'
import { deliveryParts } from '../delivery/parts.ts'
import { sealEntry } from '../format/entry.ts'
import { Activity } from '../mailbox/activity.ts'
import { STORE_RETRY_MS } from '../mailbox/mailbox.ts'
import { Slots } from '../mailbox/slots.ts'
import { StoreAway } from '../mailbox/store-away.ts'
import type { StoreClock } from '../mailbox/store-clock.ts'
import { type Append, type AppendResult, laneOf } from '../store/contract.ts'
import { jobMailbox } from './entries/jobs.ts'
import { abilitiesOf, Peers } from './peers.ts'
import { Supervisor } from './supervisor.ts'
import type { Worker } from './worker.ts'

/** A dead worker's mailboxes move after this long, and one beat more. */
export const LEASE_MS = 6000
const BEAT_MS = 1000
const CALM_MS = 1500
/** One failing node of a cluster must not stop takeovers on the others for good. */
const LONGEST_SWEEP_GAP_MS = 30_000
/** Room for a call that starts within the lease to reach Telegram before another worker's does. */
const TRUST_MARGIN_MS = 2000

export type RuntimeParts = Pick<
  Worker,
  | 'store'
  | 'cells'
  | 'deadLetters'
  | 'progress'
  | 'telegram'
  | 'reporter'
  | 'me'
  | 'routes'
  | 'flows'
  | 'jobs'
  | 'services'
  | 'buttonKeys'
  | 'limits'
  | 'translator'
  | 'interceptTask'
> & {
  readonly clock: StoreClock
  readonly concurrency: { readonly turns: number; readonly tasks: number; readonly sends: number }
  /** Infinite for a test bot, whose clock leaps by days: it then has no heartbeat. */
  readonly leaseMs: number
}

/** One running worker: its supervisor, and the heartbeat that keeps its leases. */
export class Runtime {
  readonly worker: Worker
  readonly supervisor: Supervisor
  readonly #clock: StoreClock
  readonly #peers: Peers
  readonly #beats: boolean
  readonly #over = new AbortController()
  #joined: Promise<void> | undefined
  #jobsPlanned = false
  #renewedAt: number | undefined
  #troubledAt = Number.NEGATIVE_INFINITY
  #sweepPutOffAt: number | undefined

  constructor(parts: RuntimeParts) {
    const { cells, clock, concurrency, flows } = parts
    const scopes = [...flows.values()].map((flow) => flowSettingsOf(flow).scope)
    // Any number of sessions may be waiting on it.
    setMaxListeners(0, this.#over.signal)
    this.#clock = clock
    this.#beats = Number.isFinite(parts.leaseMs)
    this.#peers = new Peers(cells, clock, abilitiesOf(flows, parts.jobs))
    this.worker = {
      ...parts,
      over: this.#over.signal,
      ...deliveryParts(parts, new Activity()),
      trustLeaseMs: parts.leaseMs - TRUST_MARGIN_MS,
      sharedScopes: [...new Set(scopes)].filter((scope) => scope !== 'sender' && scope !== 'chat'),
      turnSlots: new Slots(concurrency.turns),
      quarantine: new Slots(1),
      lendSession: (event) => this.supervisor.lend(event),
      post: (appends) => this.#post(appends),
      storeFailed: (error) => this.#storeFailed(error),
      alarmSet: (mailbox, at) => this.supervisor.wakeAt(laneOf(mailbox), at),
      peerRuns: (name, version) => this.#peers.anyRuns(name, version),
      repliesSent: (mailbox, signal) => this.#repliesSent(mailbox, signal),
    }
    // Chats that only wait for Telegram must not keep others from their turns.
    this.supervisor = new Supervisor(this.worker, {
      chat: concurrency.turns + concurrency.sends,
      task: concurrency.tasks,
    })
    if (!this.#beats)
      this.supervisor.onParked = (ms) => void sleep(clock, ms, this.#over.signal).then(() => this.sweep())
  }

  /** Joins the bot's workers. Mailboxes are claimed once the supervisor is started. */
  join(): Promise<void> {
    this.#joined ??= this.#join()
    return this.#joined
  }

  async #join(): Promise<void> {
    const { clock } = this.worker
    while (!this.#over.signal.aborted) {
      try {
        await this.#announce()
        break
      } catch (error) {
        this.#storeFailed(error)
        await sleep(clock, STORE_RETRY_MS, this.#over.signal)
      }
    }
    if (this.#beats) this.#beat()
    else await this.sweep()
  }

  /** A store that has forgotten this worker may have forgotten its jobs too. */
  async #announce(): Promise<void> {
    if (this.#beats) {
      await this.#peers.stayListed(() => {
        this.#jobsPlanned = false
      })
    }
    if (this.#jobsPlanned) return
    const plans = [...this.worker.jobs].map(([name, { schedule }]) => ({
      mailbox: jobMailbox(name),
      entry: sealEntry({ kind: 'schedule', schedule }),
      id: randomUUID(),
    }))
    if (plans.length > 0) await this.worker.post(plans)
    this.#jobsPlanned = true
  }

  async sweep(): Promise<void> {
    if (this.#over.signal.aborted) return
    const sweeping = Promise.all([this.#clock.sync(), this.worker.store.sweep()])
    await this.worker.activity.during(sweeping).catch((error) => this.#storeFailed(error))
  }

  /**
   * Finishes the turns under way. Replies and tasks get half the time, so that the calls then in flight can end and
   * none is repeated. What is left at the deadline goes back to the store.
   */
  async stop(deadlineMs: number): Promise<void> {
    const { clock } = this.worker
    const timers = new AbortController()
    await Promise.race([this.supervisor.enter('draining'), sleep(clock, deadlineMs / 2, timers.signal)])
    await Promise.race([this.supervisor.enter('leaving'), sleep(clock, deadlineMs / 2, timers.signal)])
    this.#over.abort()
    const handOver = Promise.allSettled([this.supervisor.halt(true), this.#peers.leave()])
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
    const { signal } = this.#over
    const { clock } = this.worker
    const repeat = async (chore: () => Promise<void>): Promise<void> => {
      while (!signal.aborted) {
        await chore().catch((error) => this.#storeFailed(error))
        await sleep(clock, BEAT_MS, signal)
      }
    }
    void repeat(async () => this.#renew())
    void repeat(() => this.#sweepIfCalm())
    void repeat(() => this.#announce())
  }

  #renew(): void {
    const now = this.#clock.monotonic()
    // The whole process was paused. Its own sweep must not take its mailboxes before they are renewed.
    if (now - (this.#renewedAt ?? now) > 2 * BEAT_MS) this.#troubledAt = now
    this.#renewedAt = now
    this.supervisor.renew(BEAT_MS / 2)
  }

  /** After an outage every lease has run out, so their holders get a moment to renew before any is freed. */
  async #sweepIfCalm(): Promise<void> {
    const { store } = this.worker
    const now = this.#clock.monotonic()
    const calm = now - this.#troubledAt >= CALM_MS && now - (this.#renewedAt ?? now) <= 2 * BEAT_MS
    this.#sweepPutOffAt = calm ? undefined : (this.#sweepPutOffAt ?? now)
    if (this.#sweepPutOffAt !== undefined && now - this.#sweepPutOffAt < LONGEST_SWEEP_GAP_MS) return store.ping()
    this.#sweepPutOffAt = undefined
    await this.sweep()
  }

  async #post(appends: readonly Append[]): Promise<AppendResult[]> {
    const { activity, store } = this.worker
    activity.enter()
    try {
      const appending = store.append(appends).catch(StoreAway.rethrow)
      if (appends.some(({ mailbox }) => laneOf(mailbox) === 'chat')) this.supervisor.expectChats(appends.length)
      const results = await appending
      for (const { mailbox } of appends) this.supervisor.posted(mailbox)
      return results
    } finally {
      activity.leave()
    }
  }

  async #repliesSent(mailbox: string, signal: AbortSignal): Promise<void> {
    const { activity, store, clock } = this.worker
    while (!signal.aborted && (await activity.during(store.outboxLength(mailbox).catch(() => 1))) > 0) {
      const session = this.supervisor.sessions.get(mailbox)
      await (session?.box.held ? session.nextChange() : sleep(clock, STORE_RETRY_MS, signal))
    }
  }

  #storeFailed(error: unknown): void {
    this.#troubledAt = this.#clock.monotonic()
    if (!this.#over.signal.aborted) this.worker.reporter.storeFailed(error, this.worker.clock.now())
  }
}
