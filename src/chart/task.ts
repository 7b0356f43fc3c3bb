import type { Api } from 'grammy'
import { fromPromise, type PromiseActorLogic } from 'xstate'
import type { Address } from '../address.ts'
import { type Duration, milliseconds } from '../duration.ts'

/** What a task is called with. Annotate the parameter with it to type the input and the services. */
export interface TaskArgs<Input = unknown, Services = unknown> {
  readonly input: Input
  readonly services: Services
  /** Aborts when the state is left, the time limit passes, or the worker stops. */
  readonly signal: AbortSignal
  /** The same for every attempt, across crashes too. Give it to whatever must not happen twice. */
  readonly idempotencyKey: string
  /** 1 at first, and one more for each retry. */
  readonly attempt: number
  readonly address: Address
  /** Direct Bot API calls. One that writes to this chat waits for its queued replies. */
  readonly api: Api
  /** Sends the flow the event `progress`, at most once a second: the latest value wins. */
  progress(value: unknown): void
  /** Waits by the bot's clock, which a test can move. Rejects when `signal` aborts. */
  wait(duration: Duration): Promise<void>
  /** The bytes of a file that a user sent. */
  download(fileId: string): Promise<Uint8Array>
}

/** The limits of a task. */
export interface TaskOptions {
  /** The limit on each attempt. Default: 5 minutes. */
  readonly timeout?: Duration
  /** How often a failed attempt is repeated. Default: 0. */
  readonly retries?: number
  /** The wait before the first retry. It doubles each time, up to an hour. Default: 1 second. */
  readonly retryDelay?: Duration
}

export interface TaskDefinition {
  readonly run: (args: TaskArgs) => unknown
  readonly timeoutMs: number
  readonly retries: number
  readonly retryDelayMs: number
}

declare const needs: unique symbol

/** Actor logic for `invoke`, which remembers the services that it needs. */
export type Task<Output, Input = unknown, Services = unknown> = PromiseActorLogic<Output, Input> & {
  readonly [needs]?: (services: Services) => void
}

export const DEFAULT_TASK_TIMEOUT_MS = 5 * 60_000

const DEFINITION = Symbol.for('statechat.task')

export const taskDefinitionOf = (logic: object): TaskDefinition | undefined =>
  (logic as { [DEFINITION]?: TaskDefinition })[DEFINITION]

/**
 * Async work for a state to `invoke`. It starts after the commit that entered the state, and runs again after a crash.
 *
 * @example
 * const charge = task(
 *   ({ input, services, idempotencyKey }: TaskArgs<{ cents: number }, { bank: Bank }>) =>
 *     services.bank.charge(input.cents, idempotencyKey),
 *   { timeout: '30s', retries: 3 },
 * )
 */
export function task<Output, Input = unknown, Services = unknown>(
  run: (args: TaskArgs<Input, Services>) => Output | Promise<Output>,
  options: TaskOptions = {},
): Task<Output, Input, Services> {
  const { timeout = DEFAULT_TASK_TIMEOUT_MS, retries = 0, retryDelay = 1000 } = options
  if (!Number.isInteger(retries) || retries < 0) {
    throw new RangeError(`The task option "retries" is ${retries}. Give a whole number, 0 or more.`)
  }
  const definition: TaskDefinition = {
    run: run as TaskDefinition['run'],
    timeoutMs: milliseconds(timeout, 'The task option "timeout"'),
    retries,
    retryDelayMs: milliseconds(retryDelay, 'The task option "retryDelay"'),
  }
  const logic = fromPromise<Output, Input>(async () => {
    throw new Error('A task runs only inside a bot. Elsewhere, replace it with machine.provide({ actors }).')
  })
  return Object.assign(logic, { [DEFINITION]: definition })
}
