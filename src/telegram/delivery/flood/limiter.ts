import type { Clock } from '../../../clock.ts'
import type { Activity } from '../../../kernel/activity.ts'
import type { SharedValues } from '../../../kernel/shared-values.ts'
import type { Failure } from '../../errors.ts'
import { Pace, USUAL_PER_SECOND } from './pace.ts'
import { RecentCount } from './recent-count.ts'
import { type Demand, SharedPace } from './shared-pace.ts'
import { SLOW_START_TICK_MS, SlowStart } from './slow-start.ts'
import { WorkerCount } from './worker-count.ts'

/** The server turns calls away past 1000 open ones, and past 100 uploads. The rest is left for direct calls. */
const MOST_OPEN = { calls: 900, uploads: 90 }
/** So few open calls are within any worker's share. */
const FEW_OPEN = 16
/** A call whose turn is further off than `queueSeconds` waits in the store, and so does one that has waited `ms`. */
const IN_MEMORY = { queueSeconds: 2, ms: 5000 }
const TICK_MS = 250
const WARNING_GAP_MS = 60_000
const PRIORITIES = ['answer', 'live', 'broadcast'] as const

export interface Request {
  readonly chat: unknown
  readonly priority: (typeof PRIORITIES)[number]
  /** It counts against Telegram's limit on messages. */
  readonly paced: boolean
  readonly upload: boolean
  /** The chat has just had a message, or is a group, so a limit of its own may be near. */
  readonly busy: boolean
  /** How often it has failed. Undefined unless it has waited in the store. */
  readonly failures: number | undefined
  /** Asked while it waits. */
  isWanted(): boolean
}

/** The right to make one call. Give it back to `release`. */
export interface Permit {
  readonly request: Request
  readonly epoch: number
}

/** A permit, or the milliseconds to wait in the store, or undefined for a call that is no longer wanted. */
type Admission = Permit | number | undefined

interface Waiter {
  readonly request: Request
  readonly since: number
  resolve(admission: Admission): void
}

/** Decides when each call from this worker's outboxes may start. */
export class Limiter {
  readonly #clock: Clock
  readonly #mostOpen: number
  readonly #pace = new Pace()
  readonly #slowStart = new SlowStart()
  readonly #shared: SharedPace
  readonly #workers: WorkerCount
  readonly #queues: Record<Request['priority'], Waiter[]> = { answer: [], live: [], broadcast: [] }
  readonly #started = { live: new RecentCount(), broadcast: new RecentCount() }
  #open = 0
  #uploads = 0
  #waiting = 0
  /** This worker's messages a second. Undefined while there is no pace. */
  #share: number | undefined
  #tokens = 0
  #refilledAt = 0
  #deferredUntil = 0
  #warnedAt = Number.NEGATIVE_INFINITY
  #timer: { readonly at: number; readonly cancel: () => void } | undefined

  constructor(clock: Clock, shared: SharedValues, activity: Activity, mostOpen: number) {
    this.#clock = clock
    this.#mostOpen = mostOpen
    this.#shared = new SharedPace(shared, activity, this.#pace)
    this.#workers = new WorkerCount(shared, activity, () => this.#serve())
  }

  get pacing(): boolean {
    return this.#pace.perSecond(this.#clock.now()) !== undefined
  }

  /** A call that need not wait costs no promise. */
  acquire(request: Request): Permit | Promise<Admission> {
    const now = this.#clock.now()
    this.#refill(now)
    if (this.#waiting === 0 && this.#hasRoom(request.priority, now) && this.#mayStart(request, now))
      return this.#start(request, now)
    return new Promise((resolve) => {
      this.#queues[request.priority].push({ request, since: now, resolve })
      this.#waiting++
      this.#serve()
    })
  }

  /** `outcome` is undefined when the call was not made. */
  release({ request, epoch }: Permit, outcome: { readonly failure?: Failure | undefined } | undefined): void {
    const now = this.#clock.now()
    const failure = outcome?.failure
    this.#open--
    if (request.upload) this.#uploads--
    if (request.priority !== 'answer') this.#slowStart.finish(now, failure?.kind === 'flood')
    if (request.paced && failure?.kind === 'flood') this.#refused(request, epoch, failure.waitMs, now)
    else if (request.paced && outcome && !failure) this.#pace.succeeded(now, epoch, this.#shared.sentByOthers(now))
    if (this.#waiting > 0) this.#serve()
  }

  /** True once a minute: a busy bot meets many 429s, and they are no fault. */
  isWarningDue(): boolean {
    const now = this.#clock.now()
    if (Math.abs(now - this.#warnedAt) < WARNING_GAP_MS) return false
    this.#warnedAt = now
    return true
  }

  #refused({ chat, priority, busy, failures = 0 }: Request, epoch: number, waitMs: number, now: number): void {
    // A chat that is refused time after time has a limit of its own.
    if (failures >= 3) return
    const started = this.#started.live.total(now) + this.#started.broadcast.total(now)
    const atPace = this.#share !== undefined && started >= 0.8 * this.#share
    // A broadcast's lane pauses at its first refusal, which therefore stands for the chats behind it too.
    const refusal = { chat, waitMs, busy: busy || failures > 0, weight: priority === 'broadcast' ? 3 : 1 }
    this.#pace.refused(now, epoch, refusal, atPace, this.#shared.sentByOthers(now))
    this.#shared.sync(now, this.#demand(now))
  }

  #demand(now: number): Demand {
    const of = (priority: keyof Demand): number => this.#started[priority].total(now) + this.#queues[priority].length
    return { live: of('live'), broadcast: of('broadcast') }
  }

  #refill(now: number): void {
    const perSecond = this.#pace.perSecond(now)
    if (perSecond === undefined) {
      this.#share = undefined
      return
    }
    const demand = this.#demand(now)
    const share = this.#shared.shareOf(perSecond, demand, now)
    const earned = this.#share === undefined ? 1 : (share * Math.max(0, now - this.#refilledAt)) / 1000
    // A little is saved up, since timers come late.
    this.#tokens = Math.min(1 + share / 15, (this.#share === undefined ? 0 : this.#tokens) + earned)
    this.#share = share
    this.#refilledAt = now
    this.#shared.sync(now, demand)
  }

  #hasRoom(priority: Request['priority'], now: number): boolean {
    if (this.#open >= this.#mostOpen) return false
    const workers = this.#open < FEW_OPEN ? 1 : this.#workers.get(now)
    if (workers === undefined || this.#open >= MOST_OPEN.calls / workers) return false
    return priority === 'answer' || this.#slowStart.hasRoom(now, workers)
  }

  #mayStart(request: Request, now: number): boolean {
    const tooManyUploads =
      request.upload && this.#uploads >= FEW_OPEN && this.#uploads >= MOST_OPEN.uploads / (this.#workers.get(now) ?? 1)
    return !tooManyUploads && (!this.#keepsPace(request, now) || this.#tokens >= 1)
  }

  #keepsPace({ paced, busy, failures }: Request, now: number): boolean {
    if (!paced || this.#share === undefined) return false
    return busy || failures !== undefined || this.#pace.probing || this.#pace.limit(now)?.coversAll === true
  }

  #start(request: Request, now: number): Permit {
    const { priority, paced, upload } = request
    this.#open++
    if (upload) this.#uploads++
    if (paced && this.#share !== undefined) this.#tokens = Math.max(-1, this.#tokens - 1)
    if (paced && priority !== 'answer') this.#started[priority].add(now)
    if (priority !== 'answer') this.#slowStart.start()
    return { request, epoch: this.#pace.epoch }
  }

  #serve(): void {
    const now = this.#clock.now()
    this.#refill(now)
    this.#slowStart.full = false
    for (const priority of PRIORITIES) {
      const queue = this.#queues[priority]
      for (let index = 0; index < queue.length && this.#hasRoom(priority, now); ) {
        const { request } = queue[index] as Waiter
        if (this.#mayStart(request, now)) this.#settle(queue, index, this.#start(request, now))
        else index++
      }
    }
    if (this.#share !== undefined) this.#deferExcess(now, this.#share)
    this.#setTimer(now)
  }

  /** A long queue would hold every session of the worker, and keep other chats from their turns. */
  #deferExcess(now: number, share: number): void {
    const perSecond = Math.max(share, USUAL_PER_SECOND)
    for (const queue of [this.#queues.live, this.#queues.broadcast]) {
      for (let index = 0; index < queue.length; ) {
        const { request, since } = queue[index] as Waiter
        const isFarBack = index >= perSecond * IN_MEMORY.queueSeconds && request.failures === undefined
        if (this.#keepsPace(request, now) && (isFarBack || now - since >= IN_MEMORY.ms)) {
          this.#deferredUntil = Math.max(this.#deferredUntil, now + 1000) + 1000 / perSecond
          this.#settle(queue, index, Math.ceil(this.#deferredUntil - now))
        } else index++
      }
    }
  }

  #setTimer(now: number): void {
    const tokenMs = this.#share !== undefined && this.#tokens < 1 ? (1000 * (1 - this.#tokens)) / this.#share : TICK_MS
    const ms = Math.ceil(Math.min(this.#slowStart.full ? SLOW_START_TICK_MS : TICK_MS, tokenMs))
    if (this.#waiting > 0 && this.#timer && this.#timer.at <= now + ms) return
    this.#timer?.cancel()
    this.#timer = this.#waiting > 0 ? { at: now + ms, cancel: this.#clock.after(ms, () => this.#tick()) } : undefined
  }

  #tick(): void {
    this.#timer = undefined
    if (this.#slowStart.full) this.#slowStart.tick()
    for (const queue of Object.values(this.#queues)) {
      for (let index = queue.length - 1; index >= 0; index--)
        if (!queue[index]?.request.isWanted()) this.#settle(queue, index, undefined)
    }
    if (this.#waiting > 0) this.#serve()
  }

  #settle(queue: Waiter[], index: number, admission: Admission): void {
    this.#waiting--
    queue.splice(index, 1)[0]?.resolve(admission)
  }
}
