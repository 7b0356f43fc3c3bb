import type { Clock } from '../../src/clock.ts'

interface Timer {
  readonly at: number
  readonly callback: () => void
  readonly runs: () => boolean
}

/** Virtual time that several processes share. The timers of one that is frozen or dead do not fire. */
export class Time {
  now = Date.UTC(2030, 0, 7, 9)
  readonly #timers = new Set<Timer>()

  clockFor(runs: () => boolean = () => true): Clock {
    return {
      now: () => this.now,
      after: (ms, callback) => {
        const timer = { at: this.now + Math.max(0, ms), callback, runs }
        this.#timers.add(timer)
        return () => void this.#timers.delete(timer)
      },
    }
  }

  /** Moves to the earliest timer, and fires all that are then due. */
  tick(): void {
    const live = [...this.#timers].filter(({ runs }) => runs()).sort((one, other) => one.at - other.at)
    this.now = Math.max(this.now, live[0]?.at ?? this.now + 1000)
    for (const timer of live) if (timer.at <= this.now && timer.runs() && this.#timers.delete(timer)) timer.callback()
  }
}
