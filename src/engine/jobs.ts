import type { Turn } from '../chart/turn.ts'
import { Changes } from '../kernel/changes.ts'
import { fromKeyPart, keyPart, seal } from '../kernel/format.ts'
import type { Mailbox } from '../kernel/mailbox.ts'
import { RECORD } from '../kernel/names.ts'
import { leaveToNewerWorker } from '../kernel/peers.ts'
import type { Routes } from '../routing/dispatch/dispatcher.ts'
import { UnknownFlow } from './actor/migrate.ts'
import type { Engine } from './engine.ts'
import type { EngineEntry } from './entries.ts'
import type { TurnContext } from './turn/context.ts'
import type { TurnHandler } from './turn/runner.ts'

const PREFIX = 'job:'

/** Each job has a mailbox, whose one alarm is its next run. That is why it fires once, however many workers there are. */
export const jobMailbox = (name: string): string => PREFIX + keyPart(name)

/** Undefined for any other mailbox. */
export const jobOfMailbox = (mailbox: string): string | undefined =>
  mailbox.startsWith(PREFIX) ? nameOf(mailbox) : undefined

const nameOf = (mailbox: string): string => fromKeyPart(mailbox.slice(PREFIX.length))

function plan(changes: Changes, job: Job | undefined, now: number, due: number): Changes {
  const next = job?.next(now, due)
  return job && next !== undefined
    ? changes.put(RECORD.job, { value: job.schedule, due: next })
    : changes.remove(RECORD.job)
}

/** The job, when this worker has it with this schedule. Throws `Postponed` when another worker does instead. */
async function jobFor({ kernel, jobs }: Engine, box: Mailbox, schedule: string): Promise<Job | undefined> {
  const job = jobs.get(nameOf(box.name))
  if (job?.schedule !== schedule) await leaveToNewerWorker(kernel, box, new UnknownFlow(`${box.name} ${schedule}`))
  return job
}

/** A run that is planned already stays, so that a restart neither skips nor shifts it. */
export async function scheduleJob(engine: Engine, box: Mailbox, schedule: string): Promise<Changes | undefined> {
  const planned = await box.read<string>(RECORD.job)
  // Written again, since format 1 could lose a job's alarm to a crash.
  if (planned?.value === schedule) return new Changes().put(RECORD.job, planned)
  const now = engine.kernel.clock.now()
  return plan(new Changes(), await jobFor(engine, box, schedule), now, now)
}

export async function jobTurn(engine: Engine, box: Mailbox, schedule: string, due: number): Promise<TurnHandler> {
  const job = await jobFor(engine, box, schedule)
  const planNext = (turn: TurnContext): void => void plan(turn.draft, job, turn.now, due)
  return {
    cause: 'job',
    address: undefined,
    since: due,
    replay: seal<EngineEntry>({ kind: 'job', due }),
    async run(turn) {
      turn.setRoute(`job ${nameOf(box.name)}`)
      planNext(turn)
      await job?.run(engine.routes, turn, due)
    },
    onRollback: planNext,
  }
}

export const replayedJobTurn = (engine: Engine, box: Mailbox, due: number): TurnHandler => ({
  cause: 'job',
  address: undefined,
  run(turn) {
    const name = nameOf(box.name)
    const job = engine.jobs.get(name)
    if (!job) throw new Error(`This bot has no job "${name}". Schedule it again, or discard this run.`)
    turn.setRoute(`job ${name}`)
    return job.run(engine.routes, turn, due)
  },
})

/** A recurring job. */
export interface Job {
  /** Changes when the schedule does. */
  readonly schedule: string
  /** The first run after `time`, given that the last was due at `due`. */
  next(time: number, due: number): number | undefined
  run(routes: Routes, turn: Turn, due: number): Promise<void>
}
