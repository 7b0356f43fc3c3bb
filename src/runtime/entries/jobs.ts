import { sealEntry } from '../../format/entry.ts'
import { fromKeyPart, keyPart } from '../../format/ids.ts'
import { RECORD } from '../../format/names.ts'
import { Changes } from '../../mailbox/changes.ts'
import { UnknownFlow } from '../actor/migrate.ts'
import { leaveToNewerWorker } from '../conversation/postpone.ts'
import type { Play } from '../turn/play.ts'
import type { RunningTurn } from '../turn/running-turn.ts'
import type { Job } from '../worker.ts'
import type { Desk } from './desk.ts'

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
async function jobFor({ worker, box }: Desk, schedule: string): Promise<Job | undefined> {
  const job = worker.jobs.get(nameOf(box.name))
  if (job?.schedule !== schedule) await leaveToNewerWorker(worker, box, new UnknownFlow(`${box.name} ${schedule}`))
  return job
}

/** A run that is planned already stays, so that a restart neither skips nor shifts it. */
export async function scheduleJob(desk: Desk, schedule: string): Promise<Changes | undefined> {
  const planned = await desk.box.read<string>(RECORD.job)
  // Written again, since format 1 could lose a job's alarm to a crash.
  if (planned?.value === schedule) return new Changes().put(RECORD.job, planned)
  const now = desk.worker.clock.now()
  return plan(new Changes(), await jobFor(desk, schedule), now, now)
}

export async function jobPlay(desk: Desk, schedule: string, due: number): Promise<Play> {
  const job = await jobFor(desk, schedule)
  const planNext = (turn: RunningTurn): void => void plan(turn.draft, job, turn.now, due)
  return {
    cause: 'job',
    address: undefined,
    since: due,
    replay: sealEntry({ kind: 'job', due }),
    async run(turn) {
      turn.route = `job ${nameOf(desk.box.name)}`
      planNext(turn)
      await job?.run(desk.worker.routes, turn, due)
    },
    amend: planNext,
  }
}

export const replayedJobPlay = ({ worker, box }: Desk, due: number): Play => ({
  cause: 'job',
  address: undefined,
  run(turn) {
    const name = nameOf(box.name)
    const job = worker.jobs.get(name)
    if (!job) throw new Error(`This bot has no job "${name}". Schedule it again, or discard this run.`)
    turn.route = `job ${name}`
    return job.run(worker.routes, turn, due)
  },
})
