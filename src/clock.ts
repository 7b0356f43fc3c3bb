/** The one source of time. Tests replace it to move time by hand. */
export interface Clock {
  /** Milliseconds since the Unix epoch. */
  now(): number
  /** Milliseconds that only go forward, for durations. Default: `now`. */
  monotonic?(): number
  /** Runs `callback` after `ms` milliseconds, and returns a function that cancels it. */
  after(ms: number, callback: () => void): () => void
}

// Node runs a timer of a longer delay at once.
const LONGEST_NODE_DELAY = 2 ** 31 - 1

export const systemClock: Clock = {
  now: () => Date.now(),
  monotonic: () => performance.now(),
  after(ms, callback) {
    let timer: NodeJS.Timeout
    const arm = (left: number): void => {
      timer =
        left > LONGEST_NODE_DELAY
          ? setTimeout(() => arm(left - LONGEST_NODE_DELAY), LONGEST_NODE_DELAY)
          : setTimeout(callback, left)
    }
    arm(Math.max(0, ms))
    return () => clearTimeout(timer)
  },
}

/** For durations: a step of the wall clock does not change it. */
export const monotonic = (clock: Clock): number => (clock.monotonic ? clock.monotonic() : clock.now())

/** Resolves after `ms`, or as soon as `signal` aborts. */
export function sleep(clock: Clock, ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve()
    const finish = (): void => {
      cancel()
      signal?.removeEventListener('abort', finish)
      resolve()
    }
    const cancel = clock.after(ms, finish)
    signal?.addEventListener('abort', finish)
  })
}
