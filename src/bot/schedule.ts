import { Cron } from 'croner'
import type { Api } from 'grammy'
import { type Duration, milliseconds } from '../duration.ts'
import type { Job } from '../engine/jobs.ts'
import { isReplies } from '../message/index.ts'

const SHORTEST_INTERVAL_MS = 1000

/** When a job runs: by a cron pattern, in UTC unless a time zone is given, or at an interval. */
export type Schedule = { readonly cron: string; readonly timeZone?: string } | { readonly every: Duration }

/** What a job is called with. Stored data takes it in place of a handler's context. */
export interface JobContext<Services = unknown> {
  /** When this run was due. With the job's name, it makes an idempotency key. */
  readonly due: Date
  readonly services: Services
  readonly api: Api
  /** Aborts when the run has taken `limits.turnTime`. */
  readonly signal: AbortSignal
}

/** It may return replies that name their chat with `to`. They commit with the run. */
export type JobHandler<Services> = (context: JobContext<Services>) => unknown

export function jobOf<Services>(name: string, schedule: Schedule, handler: JobHandler<Services>): Job {
  return {
    ...timing(name, schedule),
    run: (routes, turn, due) =>
      routes.withContext(turn, async (ctx) => {
        const result = await handler(Object.assign(ctx, { due: new Date(due) }) as JobContext<Services>)
        if (isReplies(result)) turn.reply(result)
      }),
  }
}

function timing(name: string, schedule: Schedule): Pick<Job, 'schedule' | 'next'> {
  if ('every' in Object(schedule) && 'every' in schedule) {
    const ms = milliseconds(schedule.every, `Job "${name}": "every"`)
    if (ms < SHORTEST_INTERVAL_MS) throw new RangeError(`Job "${name}": "every" is ${ms} ms. Give a second or more.`)
    // Counted from the last due time, so that runs do not drift. Those missed during an outage are skipped.
    return { schedule: `every ${ms}`, next: (time, due) => due + ms * (Math.floor((time - due) / ms) + 1) }
  }
  try {
    const { cron: pattern, timeZone = 'UTC' } = schedule as Extract<Schedule, { cron: string }>
    const cron = new Cron(pattern, { timezone: timeZone })
    if (!cron.nextRun(new Date(0))) throw new Error('It names no time that ever comes.')
    return { schedule: `${pattern} ${timeZone}`, next: (time) => cron.nextRun(new Date(time))?.getTime() }
  } catch (cause) {
    throw new TypeError(
      `Job "${name}" has a wrong schedule. Give { cron: '0 9 * * 1-5', timeZone: 'Europe/Berlin' } or { every: '1h' }. ${(cause as Error).message}`,
      { cause },
    )
  }
}
