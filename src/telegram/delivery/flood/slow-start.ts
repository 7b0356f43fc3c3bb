import { RecentCount } from './recent-count.ts'

/** What all workers together may begin before Telegram has answered any. */
const FIRST_CALLS = 80
const LEAST_FIRST_CALLS = 16
/** More successes than this in a second show that the usual limit of 30 does not bind, however its seconds are cut. */
const PROOF = 60
const ROOM_PER_SUCCESS = 8
/** Half a second, counted in ticks: on a stalled event loop time passes while the answers lie unread. */
export const SLOW_START_TICK_MS = 5
const TICKS_TO_DOUBLE = 100

/**
 * Keeps a sudden burst from going out whole before the first 429 can come back. Steady traffic never meets it: the room
 * grows with the successes, and doubles while slow calls keep it full.
 */
export class SlowStart {
  /** Whether the last call that asked found no room. */
  full = false
  readonly #succeeded = new RecentCount()
  #open = 0
  #factor = 1
  #ticks = 0

  hasRoom(now: number, workers: number): boolean {
    const least = this.#factor * Math.max(LEAST_FIRST_CALLS, FIRST_CALLS / workers)
    this.full = this.#open >= least + ROOM_PER_SUCCESS * Math.max(0, this.#succeeded.total(now) - PROOF)
    return !this.full
  }

  /** Called every `SLOW_START_TICK_MS` while calls wait for room. */
  tick(): void {
    if (++this.#ticks < TICKS_TO_DOUBLE) return
    this.#ticks = 0
    this.#factor *= 2
  }

  start(): void {
    this.#open++
  }

  finish(now: number, refused: boolean): void {
    if (!refused) this.#succeeded.add(now)
    if (--this.#open >= LEAST_FIRST_CALLS) return
    this.#factor = 1
    this.#ticks = 0
  }
}
