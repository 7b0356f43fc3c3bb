import { checkOptions, type TaskArgs, type TaskOptions, type Text, task } from 'statechat'
import type { AnyActorLogic } from 'xstate'
import type { StepScope } from './step.ts'

/** What a step's task is given beside its subject. `input` is the flow's. */
export interface WorkArgs<Seen, Input, Services> extends TaskArgs<Input, Services> {
  readonly answers: Seen
}

export type Run<Subject, Result, Seen, Input, Services> = (
  subject: Subject,
  task: WorkArgs<Seen, Input, Services>,
) => Result | Promise<Result>

export interface WorkOptions extends TaskOptions {
  /** Said when the task has failed for good. */
  readonly failed?: Text
}

/** A function to run as a durable task, by itself or with the task's limits. */
export type Work<Subject, Result, Seen, Input, Services> =
  | Run<Subject, Result, Seen, Input, Services>
  | (WorkOptions & { readonly run: Run<Subject, Result, Seen, Input, Services> })

export type AnyWork = Work<never, unknown, never, never, never>

/** A task's input. With no `value`, its subject is the answers. */
export type Job = StepScope & { readonly value?: unknown }

export function taskFor(owner: string, work: AnyWork): { logic: AnyActorLogic; failed: Text | undefined } {
  const given = typeof work === 'function' ? { run: work } : work
  checkOptions(owner, given, ['run', 'failed', 'timeout', 'retries', 'retryDelay'])
  const { run, failed, ...limits } = given as WorkOptions & { run: Run<unknown, unknown, unknown, unknown, unknown> }
  if (typeof run !== 'function') throw new TypeError(`${owner} has nothing to run. Give a function.`)
  const logic = task(({ input: job, ...args }: TaskArgs<Job>) => {
    const { answers, input } = job
    return run('value' in job ? job.value : answers, { ...args, answers, input })
  }, limits)
  return { logic, failed }
}
