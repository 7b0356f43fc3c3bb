import type { Api } from 'grammy'
import type { AnyActorLogic, AnyEventObject } from 'xstate'
import { DEFAULT_TASK_TIMEOUT_MS, type TaskArgs, taskDefinitionOf } from '../../chart/task.ts'
import { sleep } from '../../clock.ts'
import { milliseconds } from '../../duration.ts'
import type { ActivityScope } from '../../kernel/activity.ts'
import { pack, unpack } from '../../kernel/codec.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import { mailboxOf } from '../../kernel/names.ts'
import { writesToChat } from '../../message/calls.ts'
import { isPromiseLogic } from '../actor/logic.ts'
import type { Engine } from '../engine.ts'
import type { RunEntry, TaskNews } from '../entries.ts'
import { runPlainActor } from './plain-actor.ts'

const PROGRESS_GAP_MS = 1000

export interface Attempt {
  readonly engine: Engine
  readonly box: Mailbox
  readonly scope: ActivityScope
  readonly run: RunEntry
  readonly logic: AnyActorLogic
  readonly idempotencyKey: string
  readonly attempt: number
  /** Aborted by the caller to give up, and by the attempt when it ends. */
  readonly controller: AbortController
  tell(news: TaskNews): void
  listen(receiver: (event: AnyEventObject) => void): void
}

/** Runs a task once. It settles as soon as it is aborted or out of time, whether or not the task's code heeds that. */
export async function attemptTask(attempt: Attempt): Promise<unknown> {
  const { engine, scope, run, logic, controller } = attempt
  const { kernel } = engine
  const { signal } = controller
  const definition = taskDefinitionOf(logic)
  const ends = isPromiseLogic(logic)
  const task = run.sources.at(-1) as string
  const timeoutMs = definition?.timeoutMs ?? DEFAULT_TASK_TIMEOUT_MS
  const cancel = ends ? kernel.clock.after(timeoutMs, () => controller.abort(timeUp(task, timeoutMs))) : undefined
  const aborted = new Promise<never>((_resolve, reject) =>
    signal.addEventListener('abort', () => reject(signal.reason)),
  )
  const idle = <Result>(event: Promise<Result>): Promise<Result> => scope.waitFor(Promise.race([event, aborted]))
  const args = argsFor(attempt, idle)
  const work = async (): Promise<unknown> => {
    if (definition) return definition.run(args)
    const running = runPlainActor(logic, { input: args.input, signal, tell: attempt.tell, listen: attempt.listen })
    return ends ? running : idle(running)
  }
  const span = kernel.reporter.tracer?.('statechat.task', run.trace)
  const facts = { flow: run.flow, task, attempt: attempt.attempt }
  const begin = (): Promise<unknown> =>
    engine.interceptTask?.({ flow: run.flow, task, args, run: work, idle }) ?? work()
  try {
    const output = await Promise.race([aborted, span ? span.run(begin) : begin()])
    span?.end(facts)
    return output
  } catch (error) {
    span?.end(facts, kernel.reporter.summarise(error))
    throw error
  } finally {
    cancel?.()
    controller.abort(new Error('The task is over.'))
  }
}

function argsFor(attempt: Attempt, idle: <Result>(event: Promise<Result>) => Promise<Result>): TaskArgs {
  const { engine, run, controller } = attempt
  const { kernel } = engine
  const { signal } = controller
  let api: Api | undefined
  return {
    input: unpack(run.input),
    services: engine.services,
    signal,
    idempotencyKey: attempt.idempotencyKey,
    attempt: attempt.attempt,
    address: run.address,
    get api() {
      api ??= engine.client.newApi(async (method, payload) => {
        if (writesToChat(method, payload, run.address.chatId))
          await idle(kernel.repliesSent(mailboxOf(run.address), signal))
        await attempt.box.confirm()
        signal.throwIfAborted()
      })
      return api
    },
    progress: throttledProgress(attempt),
    async wait(duration) {
      await idle(sleep(kernel.clock, milliseconds(duration, 'The wait'), signal))
      signal.throwIfAborted()
    },
    download: (fileId) => engine.client.download(fileId, signal),
  }
}

function throttledProgress({ engine: { kernel }, controller: { signal }, tell }: Attempt): TaskArgs['progress'] {
  let waiting: TaskNews | undefined
  let resting = false
  const pass = (): void => {
    resting = waiting !== undefined && !signal.aborted
    if (!resting || !waiting) return
    tell(waiting)
    waiting = undefined
    void sleep(kernel.clock, PROGRESS_GAP_MS, signal).then(pass)
  }
  return (value) => {
    waiting = { progress: pack(value, 'The progress value') }
    if (!resting) pass()
  }
}

function timeUp(task: string, ms: number): Error {
  const error = new Error(`The task "${task}" took more than ${ms} ms. Give it a longer "timeout" with task().`)
  error.name = 'TimeoutError'
  return error
}
