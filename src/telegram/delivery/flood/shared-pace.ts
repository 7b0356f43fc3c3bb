import { randomUUID } from 'node:crypto'
import type { Activity } from '../../../kernel/activity.ts'
import { pack, unpack } from '../../../kernel/codec.ts'
import { SHARED } from '../../../kernel/names.ts'
import type { SharedValues } from '../../../kernel/shared-values.ts'
import { type Limit, PACE_MS, type Pace } from './pace.ts'

const SYNC_MS = 250
const REPORT_MS = 1500

/** The calls that a worker has made in the last second, and those that wait. */
export interface Demand {
  readonly live: number
  readonly broadcast: number
}

type Report = Demand & { readonly at: number; readonly sent: number }

interface Stored {
  readonly limit?: Limit | undefined
  readonly reports: ReadonlyMap<string, Report>
}

/** Shares the pace among workers, through one value in the store. It is touched only after a 429. */
export class SharedPace {
  readonly #id = randomUUID()
  readonly #shared: SharedValues
  readonly #activity: Activity
  readonly #pace: Pace
  #others: readonly Report[] = []
  #synced = { at: Number.NEGATIVE_INFINITY, epoch: 0 }
  #syncing = false

  constructor(shared: SharedValues, activity: Activity, pace: Pace) {
    this.#shared = shared
    this.#activity = activity
    this.#pace = pace
  }

  sentByOthers(now: number): number {
    return this.#others.length === 0 ? 0 : this.#sum(now, 'sent')
  }

  /** This worker's part of `perSecond`. Live replies come first on whichever worker, and broadcasts get the rest. */
  shareOf(perSecond: number, own: Demand, now: number): number {
    const workers = 1 + this.#fresh(now).length
    if (workers === 1) return perSecond
    const live = own.live + this.#sum(now, 'live')
    if (live >= perSecond) return Math.max(1, (perSecond * own.live) / live)
    const broadcast = own.broadcast + this.#sum(now, 'broadcast')
    return Math.max(1, own.live + (perSecond - live) * (broadcast > 0 ? own.broadcast / broadcast : 1 / workers))
  }

  /** Tells and hears the news, unless that was done a moment ago. */
  sync(now: number, demand: Demand): void {
    const { epoch } = this.#pace
    if (this.#syncing || (Math.abs(now - this.#synced.at) < SYNC_MS && epoch === this.#synced.epoch)) return
    this.#synced = { at: now, epoch }
    this.#syncing = true
    // While the store is away, each worker goes by what it has learned itself.
    const syncing = this.#exchange(now, demand).catch(() => {})
    void this.#activity.during(syncing).then(() => {
      this.#syncing = false
    })
  }

  async #exchange(now: number, demand: Demand): Promise<void> {
    const pace = this.#pace
    await this.#shared.change(SHARED.pace, (sharedValue) => {
      const stored = sharedValue.value === undefined ? undefined : (unpack(sharedValue.value) as Stored)
      const others = [...(stored?.reports ?? [])].filter(([id, { at }]) => id !== this.#id && now - at < REPORT_MS)
      this.#others = others.map(([, report]) => report)
      if (stored?.limit && now - stored.limit.since < PACE_MS) pace.adopt(stored.limit)
      if (pace.perSecond(now) === undefined && others.length === 0) return sharedValue
      const reports = new Map([...others, [this.#id, { ...demand, at: now, sent: pace.sent(now) }]])
      return { value: pack({ limit: pace.limit(now) ?? stored?.limit, reports }, 'pace'), until: now + PACE_MS }
    })
  }

  #fresh(now: number): Report[] {
    return this.#others.filter(({ at }) => now - at < REPORT_MS)
  }

  #sum(now: number, field: 'sent' | keyof Demand): number {
    return this.#fresh(now).reduce((sum, report) => sum + report[field], 0)
  }
}
