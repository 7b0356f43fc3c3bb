import type { TaskArgs } from '../../chart/task.ts'
import type { TaskInterceptor } from '../../engine/engine.ts'

/**
 * What runs in place of a task: a function, `'hold'` to leave it running until the test ends it, or the results of its
 * attempts in order, where an `Error` is thrown.
 */
// A method, so that a replacement may annotate its parameter with the task's own input and services.
export type TaskStandIn = { run(args: TaskArgs): unknown }['run'] | 'hold' | readonly unknown[]

/** A task that is being held. Each method resolves once the bot has settled. */
export interface HeldTask {
  readonly args: TaskArgs
  finish(output?: unknown): Promise<void>
  /** Fails this attempt. A task with retries is held again after its retry delay. */
  fail(error?: unknown): Promise<void>
  progress(value: unknown): Promise<void>
}

export const DEFAULT_TASK_FAILURE = 'The test failed this task.'

/** Replaces, scripts and holds a test bot's tasks. */
export class TaskStandIns {
  readonly #choose: (task: string) => TaskStandIn | undefined
  readonly #settle: () => Promise<void>
  readonly #held = new Map<HeldTask, string>()
  readonly #attempts = new Map<string, number>()

  constructor(choose: (task: string) => TaskStandIn | undefined, settle: () => Promise<void>) {
    this.#choose = choose
    this.#settle = settle
  }

  readonly intercept: TaskInterceptor = async ({ task, args, run, idle }) => {
    const standIn = this.#choose(task)
    if (standIn === undefined) return run()
    if (typeof standIn === 'function') return standIn(args)
    return standIn === 'hold' ? this.#hold(task, args, idle) : this.#nextResult(task, standIn)
  }

  /** Oldest first. */
  held(name: string): HeldTask[] {
    return [...this.#held].flatMap(([held, task]) => (task === name ? held : []))
  }

  find(name: string, userId: number | undefined): HeldTask {
    const found = this.held(name).find(({ args }) => userId === undefined || args.address.userId === userId)
    if (found) return found
    const advice =
      this.#choose(name) === 'hold'
        ? `Held now: ${[...this.#held.values()].join(', ') || 'none'}.`
        : `Give createTestBot the option tasks: { '${name}': 'hold' }.`
    throw new Error(`No task "${name}" is being held${userId === undefined ? '' : ' for that user'}. ${advice}`)
  }

  #nextResult(task: string, results: readonly unknown[]): unknown {
    const attempt = this.#attempts.get(task) ?? 0
    this.#attempts.set(task, attempt + 1)
    const result = results[Math.min(attempt, results.length - 1)]
    if (result instanceof Error) throw result
    return result
  }

  #hold(task: string, args: TaskArgs, idle: (event: Promise<unknown>) => Promise<unknown>): Promise<unknown> {
    const act = async (action: () => void): Promise<void> => {
      if (args.signal.aborted)
        throw new Error(`This run of the task "${task}" is over: it ended, its state was left, or the bot restarted.`)
      action()
      await this.#settle()
    }
    return idle(
      new Promise((resolve, reject) => {
        const held: HeldTask = {
          args,
          finish: (output) => act(() => resolve(output)),
          fail: (error = new Error(DEFAULT_TASK_FAILURE)) => act(() => reject(error)),
          progress: (value) => act(() => args.progress(value)),
        }
        this.#held.set(held, task)
        args.signal.addEventListener('abort', () => this.#held.delete(held))
      }),
    )
  }
}
