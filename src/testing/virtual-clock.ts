import type { Clock } from '../clock.ts'

interface Timer {
  readonly at: number
  readonly callback: () => void
}

/** The timers of a clock that can be moved, which decides when they run. */
export class Timers {
  readonly #timers = new Set<Timer>()

  /** When the earliest is due. Infinite if there is none. */
  get nextAt(): number {
    return this.#earliest()?.at ?? Number.POSITIVE_INFINITY
  }

  /** Gives a function that cancels it. */
  add(at: number, callback: () => void): () => void {
    const timer = { at, callback }
    this.#timers.add(timer)
    return () => void this.#timers.delete(timer)
  }

  /** Removes the earliest and gives it, if it is due by `time`. */
  takeDue(time: number): Timer | undefined {
    const timer = this.#earliest()
    return timer && timer.at <= time && this.#timers.delete(timer) ? timer : undefined
  }

  #earliest(): Timer | undefined {
    let earliest: Timer | undefined
    for (const timer of this.#timers) if (!earliest || timer.at < earliest.at) earliest = timer
    return earliest
  }
}

/** A clock that stands still until it is moved. */
export class VirtualClock implements Clock {
  #now: number
  readonly #timers = new Timers()

  constructor(now: number) {
    this.#now = now
  }

  now(): number {
    return this.#now
  }

  after(ms: number, callback: () => void): () => void {
    return this.#timers.add(this.#now + Math.max(0, ms), callback)
  }

  /** Moves to the earliest timer and runs it, if that is due by `until`. Otherwise moves to `until`, and gives false. */
  step(until = this.#now): boolean {
    const timer = this.#timers.takeDue(until)
    this.#now = Math.max(this.#now, timer?.at ?? until)
    timer?.callback()
    return timer !== undefined
  }
}
