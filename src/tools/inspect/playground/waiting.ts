import { sleep, systemClock } from '../../../clock.ts'

/** Waits for work that an author's code may hold up, but for no more than `ms` of real time. */
export async function within<Result>(ms: number, work: Promise<Result> | undefined): Promise<Result | undefined> {
  const done = new AbortController()
  try {
    return await Promise.race([work, sleep(systemClock, ms, done.signal).then(() => undefined)])
  } finally {
    done.abort()
  }
}

/** Runs pieces of work one after the other. One that fails does not hold up the next. */
export function createQueue(): <Result>(work: () => Result | Promise<Result>) => Promise<Result> {
  let last: Promise<unknown> = Promise.resolve()
  return (work) => {
    const result = last.then(work)
    last = result.catch(() => {})
    return result
  }
}
