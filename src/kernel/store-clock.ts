import { type Clock, monotonic } from '../clock.ts'

const SYNC_EVERY_MS = 10_000
/** Smaller differences are left alone, so that time does not jitter with the network. */
const TOLERANCE_MS = 50

/** The store's time, so that all workers agree on it whatever their own clocks say. Until `follow`, the local time. */
export class StoreClock implements Clock {
  readonly after: Clock['after']
  readonly #local: Clock
  #readStoreTime: (() => Promise<number>) | undefined
  /** The store's time less the monotonic time. */
  #offset: number | undefined
  #synced = { at: Number.NEGATIVE_INFINITY, localOffset: 0 }

  constructor(local: Clock) {
    this.#local = local
    this.after = (ms, callback) => local.after(ms, callback)
  }

  now(): number {
    return this.#offset === undefined ? this.#local.now() : Math.round(this.monotonic() + this.#offset)
  }

  monotonic(): number {
    return monotonic(this.#local)
  }

  follow(readStoreTime: () => Promise<number>): Promise<void> {
    this.#readStoreTime = readStoreTime
    return this.sync()
  }

  /** Asks the store now and then, and after the local clock has leapt, as it does when a machine wakes. Never rejects. */
  async sync(): Promise<void> {
    const before = this.monotonic()
    const localOffset = this.#local.now() - before
    const leapt = Math.abs(localOffset - this.#synced.localOffset) > TOLERANCE_MS
    if (!this.#readStoreTime || (!leapt && before - this.#synced.at < SYNC_EVERY_MS)) return
    this.#synced = { at: before, localOffset }
    try {
      const time = await this.#readStoreTime()
      // The store read its clock at some moment of the round trip.
      const [lowest, highest] = [time - this.monotonic(), time - before]
      const offset = this.#offset ?? localOffset
      const fits = offset > lowest - TOLERANCE_MS && offset < highest + TOLERANCE_MS
      this.#offset = fits ? offset : Math.min(highest, Math.max(lowest, offset))
    } catch {
      this.#synced.at = Number.NEGATIVE_INFINITY
    }
  }
}
