import { randomUUID } from 'node:crypto'
import type { AnyActorLogic, AnyEventObject } from 'xstate'
import { isMachine, logicAt } from '../../chart/structure.ts'
import { DEFAULT_TASK_TIMEOUT_MS, taskDefinitionOf } from '../../chart/task.ts'
import { Changes } from '../../kernel/changes.ts'
import { pack, unpack } from '../../kernel/codec.ts'
import { seal, unsealOrSkip } from '../../kernel/format.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import { RECORD, starterOf } from '../../kernel/names.ts'
import { leaveToNewerWorker } from '../../kernel/peers.ts'
import { type Recovery, Session } from '../../kernel/session.ts'
import { ALARM_PREFIX, TASK_MAILBOX_PREFIX } from '../../store/contract.ts'
import { isPromiseLogic } from '../actor/logic.ts'
import { UnknownFlow } from '../actor/migrate.ts'
import type { Engine } from '../engine.ts'
import { ABORT, type EngineEntry, type RunEntry, type TaskNews, type TaskOrder } from '../entries.ts'
import type { TaskReport } from '../reports.ts'
import { attemptTask } from './attempt.ts'
import { aborted, isAbort, STOP } from './plain-actor.ts'
import { checkNews, forgetRun, storeError } from './results.ts'

const LONGEST_RETRY_DELAY_MS = 3_600_000
/** A task that is running whenever its worker dies, this many times in a row, is taken to be the cause. */
export const MAX_TASK_CRASHES = 10
const HEALTHY_AFTER_MS = 30_000

interface Progress {
  readonly run: RunEntry
  readonly attempt: number
  readonly crashes: number
  /** A worker has fallen silent while it ran, so it may block the event loop. */
  readonly mayBlock?: boolean
}

/**
 * Runs one task. Its entry stays at the head of its mailbox until the result has been posted to the chat, so the task
 * moves to another worker as any unfinished mailbox does. An abort comes as an entry behind it.
 */
export class TaskSession extends Session {
  readonly #engine: Engine
  readonly #id: string
  #recovery: Recovery
  #begun = false
  #controller: AbortController | undefined
  #receiver: ((event: AnyEventObject) => void) | undefined
  #told: Promise<void> = Promise.resolve()

  constructor(engine: Engine, box: Mailbox, recovery: Recovery) {
    super(engine.kernel, box)
    this.#engine = engine
    this.#id = box.name.slice(TASK_MAILBOX_PREFIX.length)
    this.#recovery = recovery
  }

  poke(): void {
    void this.box.commit()
  }

  protected async serve(): Promise<void> {
    const { box } = this
    while (box.held) {
      const [head] = box.inbox
      if (head === undefined) await box.commit('if-idle')
      else if (this.postponed || this.phase !== 'serving') await box.commit(this.postponed ?? 'now')
      else await this.#handle(head).catch((error) => this.putOff(error))
    }
  }

  override changed(): void {
    if (this.#receiver && !this.#leaving()) this.#forward(this.#receiver)
    else if (this.#interrupted()) this.#controller?.abort(aborted())
    super.changed()
  }

  /** Gives the actor the entries behind the head. It hears all that was sent before it was stopped. */
  #forward(receiver: (event: AnyEventObject) => void): void {
    const { box } = this
    const [head, ...rest] = box.inbox
    if (rest.includes(ABORT)) this.#receiver = undefined
    else if (rest.length > 0) {
      for (let count = box.inbox.length; count > 0; count--) box.consume()
      box.apply(new Changes().handleNext(head as string))
      void box.flush()
    }
    for (const entry of rest.map((text) => unsealOrSkip<TaskOrder>(text))) {
      if (entry?.kind === 'forward') receiver(unpack(entry.event) as AnyEventObject)
      else if (entry?.kind === 'abort') receiver(STOP)
    }
  }

  #leaving(): boolean {
    return !this.box.held || this.phase === 'leaving'
  }

  #interrupted(): boolean {
    return this.#leaving() || this.box.inbox.includes(ABORT)
  }

  /** A callback or an observable that was stopped before it began still runs, for the events that it was sent. */
  #mustBegin({ run }: Progress): boolean {
    const logic = this.#logicOf(run)
    return !this.#begun && logic !== undefined && !isPromiseLogic(logic)
  }

  async #handle(head: string): Promise<void> {
    const { box } = this
    const entry = unsealOrSkip<TaskOrder>(head)
    const stored = (await box.read<Progress>(RECORD.task))?.value
    const progress =
      entry?.kind === 'run'
        ? (stored ?? { run: entry, attempt: 1, crashes: 0 })
        : head.startsWith(ALARM_PREFIX) && stored
    if (box.inbox.includes(ABORT) && !(progress && this.#mustBegin(progress))) {
      // A repeated start of a callback would run for good, so its id stays.
      const known = progress || stored
      const logic = known && this.#logicOf(known.run)
      if (logic && isPromiseLogic(logic)) forgetRun(this.kernel, box, this.#id)
      this.#finish()
    } else if (progress) await this.#run(progress)
    else box.consume()
  }

  async #run(progress: Progress): Promise<void> {
    const { box, kernel } = this
    const { run, attempt } = progress
    const crashes = progress.crashes + (this.#recovery ? 1 : 0)
    const mayBlock = progress.mayBlock || this.#recovery === 'silent' || crashes === MAX_TASK_CRASHES - 1 || undefined
    const logic = this.#logicOf(run)
    if (!logic) await leaveToNewerWorker(kernel, box, new UnknownFlow(`${run.flow} ${run.sources.join(' ')}`))
    if (this.#recovery || mayBlock) {
      this.#recovery = undefined
      if (mayBlock) box.extendLease((logic && taskDefinitionOf(logic)?.timeoutMs) ?? DEFAULT_TASK_TIMEOUT_MS)
      box.apply(new Changes().put<Progress>(RECORD.task, { value: { run, attempt, crashes, mayBlock } }))
      await box.flush()
    }
    if (this.#mustBegin(progress) ? this.#leaving() : this.#interrupted()) return
    this.#begun = true
    const task = run.sources.at(-1) as string
    const startedAt = kernel.clock.now()
    const report = (outcome: TaskReport['outcome']): void => {
      const durationMs = kernel.clock.now() - startedAt
      this.#engine.reporter.tell((observer) =>
        observer.task?.({ flow: run.flow, task, address: run.address, attempt, durationMs, outcome }),
      )
    }
    let retries = 0
    let news: TaskNews
    try {
      if (!logic) throw new Error(`Flow "${run.flow}" no longer has the task "${task}".`)
      if (crashes >= MAX_TASK_CRASHES)
        throw new Error(`The worker died ${crashes} times while it ran the task "${task}".`)
      retries = taskDefinitionOf(logic)?.retries ?? 0
      const output = await this.#attempt(progress, logic, crashes > 0)
      // Running it again would not make its result storable.
      retries = 0
      news = { output: pack(output, `The task "${task}": output`) }
      checkNews(news, task, kernel.limits.snapshotBytes)
    } catch (error) {
      if (this.#interrupted() && isAbort(error)) return report('aborted')
      kernel.reporter.problem('task', 'A task failed', error, {
        chat: starterOf(this.#id),
        flow: run.flow,
        task,
        attempt,
      })
      if (this.#interrupted()) return report('aborted')
      if (logic && attempt <= retries) {
        const delayMs = Math.min(
          LONGEST_RETRY_DELAY_MS,
          (taskDefinitionOf(logic)?.retryDelayMs ?? 0) * 2 ** Math.min(attempt - 1, 32),
        )
        box.consume()
        box.apply(
          new Changes().put<Progress>(RECORD.task, {
            value: { run, attempt: attempt + 1, crashes: 0, mayBlock },
            due: kernel.clock.now() + delayMs,
          }),
        )
        return report('retrying')
      }
      news = { error: storeError(kernel.reporter, error, kernel.limits.snapshotBytes) }
    }
    await this.#tell(run, news, undefined)
    report('error' in news ? 'failed' : 'ok')
    this.#finish()
  }

  async #attempt({ run, attempt }: Progress, logic: AnyActorLogic, crashed: boolean): Promise<unknown> {
    const controller = new AbortController()
    this.#controller = controller
    const tell = (news: TaskNews): void => {
      if (controller.signal.aborted) return
      try {
        checkNews(news, run.sources.at(-1) as string, this.kernel.limits.snapshotBytes)
        void this.kernel.activity.during(this.#tell(run, news, 'progress' in news ? undefined : randomUUID()))
      } catch (error) {
        controller.abort(error)
      }
    }
    // A callback may run for months, and only deaths that come in a row say anything about it.
    const forgive = (): void => {
      this.box.extendLease(undefined)
      this.box.apply(new Changes().put<Progress>(RECORD.task, { value: { run, attempt, crashes: 0 } }))
    }
    const cancel = crashed && !isPromiseLogic(logic) ? this.kernel.clock.after(HEALTHY_AFTER_MS, forgive) : undefined
    let listens = false
    try {
      const running = attemptTask({
        engine: this.#engine,
        box: this.box,
        scope: this.scope,
        run,
        logic,
        attempt,
        idempotencyKey: this.#id.slice(this.#id.lastIndexOf(':') + 1),
        controller,
        tell,
        listen: (receiver) => {
          listens = true
          this.#receiver = receiver
          this.changed()
        },
      })
      // An abort may be waiting already, and a test's stand-in never listens.
      if (!listens && this.#interrupted()) controller.abort(aborted())
      return await running
    } finally {
      cancel?.()
      this.#receiver = undefined
    }
  }

  #logicOf({ flow, sources }: RunEntry): AnyActorLogic | undefined {
    let logic: AnyActorLogic | undefined = this.#engine.flows.get(flow)
    for (const src of sources) logic = isMachine(logic) ? logicAt(logic, src) : undefined
    return logic
  }

  /** Posts to the conversation, in order, for as long as that takes. */
  #tell({ address, key, trace }: RunEntry, news: TaskNews, id: string | undefined): Promise<void> {
    const append = {
      mailbox: starterOf(this.#id),
      entry: seal<EngineEntry>({ kind: 'task', address, key, run: this.#id, news, trace }),
      id,
    }
    this.#told = this.#told.then(async () => {
      while (this.box.held) {
        // A worker that wakes from a freeze finds its time limit passed, and must not report that.
        await this.box.confirm()
        if (this.box.held && (await this.kernel.post([append]).catch((error) => this.putOff(error)))) return
      }
    })
    return this.#told
  }

  #finish(): void {
    const { box } = this
    while (box.inbox.length > 0) box.consume()
    box.apply(new Changes().remove(RECORD.task).remove(RECORD.postponed))
  }
}
