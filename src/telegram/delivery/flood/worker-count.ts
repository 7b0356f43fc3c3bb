import type { Activity } from '../../../kernel/activity.ts'
import { unpack } from '../../../kernel/codec.ts'
import { SHARED } from '../../../kernel/names.ts'
import type { SharedValues } from '../../../kernel/shared-values.ts'

const REFRESH_MS = 2000
const TRUSTED_MS = 10_000

/** How many workers share the bot's limits. The store is asked only while someone wants to know. */
export class WorkerCount {
  readonly #shared: SharedValues
  readonly #activity: Activity
  readonly #onRead: () => void
  #count = 1
  #askedAt = Number.NEGATIVE_INFINITY
  #readAt = Number.NEGATIVE_INFINITY

  constructor(shared: SharedValues, activity: Activity, onRead: () => void) {
    this.#shared = shared
    this.#activity = activity
    this.#onRead = onRead
  }

  /** Undefined until `onRead` is called. */
  get(now: number): number | undefined {
    if (Math.abs(now - this.#askedAt) >= REFRESH_MS) void this.#activity.during(this.#read(now))
    return Math.abs(now - this.#readAt) < TRUSTED_MS ? this.#count : undefined
  }

  async #read(now: number): Promise<void> {
    this.#askedAt = now
    try {
      const { value } = await this.#shared.get(SHARED.workers)
      const roster = value === undefined ? [] : (unpack(value) as Map<string, { readonly until: number }>).values()
      this.#count = Math.max(1, [...roster].filter(({ until }) => until > now).length)
    } catch {
      // The heartbeat reports a store that is away, and the last count will do meanwhile.
    }
    this.#readAt = now
    this.#onRead()
  }
}
