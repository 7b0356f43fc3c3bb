import type { Clock } from '../../clock.ts'

interface Timer {
  readonly at: number
  readonly callback: () => void
}

/** A clock that stands still until it is moved. */
export class VirtualClock implements Clock {
  #now: number
  readonly #timers = new Set<Timer>()

  constructor(now = 0) {
    this.#now = now
  }

  /** When the earliest timer is due. Infinite if there is none. */
  get nextAt(): number {
    return this.#earliest()?.at ?? Number.POSITIVE_INFINITY
  }

  now(): number {
    return this.#now
  }

  after(ms: number, callback: () => void): () => void {
    const timer = { at: this.now() + Math.max(0, ms), callback }
    this.#timers.add(timer)
    return () => void this.#timers.delete(timer)
  }

  /** Moves to the earliest timer and runs it, if that is due by `until`. Otherwise moves to `until`, and gives false. */
  step(until = this.now()): boolean {
    const timer = this.#earliest()
    const due = timer !== undefined && timer.at <= until
    this.#now = Math.max(this.#now, due ? timer.at : until)
    if (!due) return false
    this.#timers.delete(timer)
    timer.callback()
    return true
  }

  #earliest(): Timer | undefined {
    let earliest: Timer | undefined
    for (const timer of this.#timers) if (!earliest || timer.at < earliest.at) earliest = timer
    return earliest
  }
}
