import { STATUS_CODES } from 'node:http'
import type { ApiError, ApiResponse } from 'grammy/types'
import { errorMessage } from '../../../../checks.ts'
import { sleep } from '../../../../clock.ts'
import { MarkupError } from '../../../../message/text/spans.ts'
import { badRequest, Refusal, tooManyRequests } from '../refusal.ts'
import type { EmulatorCall } from '../state/observed.ts'
import type { World } from '../state/world.ts'
import type { ActiveFault, FaultOptions } from './faults.ts'
import type { Params } from './params.ts'
import { Described, errorOf, type MaybeReply, replyWith } from './reply.ts'

/** A Bot API method. `gone` gives a signal that aborts when the caller hangs up. */
export type Method = (world: World, params: Params, gone: () => AbortSignal) => unknown

type Outcome = ApiResponse<unknown>

/** One call, from its arrival to its answer. */
export class Exchange {
  readonly call: { -readonly [K in keyof EmulatorCall]: EmulatorCall[K] }
  readonly #world: World
  readonly #params: Params
  readonly #gone: () => AbortSignal

  constructor(world: World, method: string, params: Params, gone: () => AbortSignal) {
    this.#world = world
    this.#params = params
    this.#gone = gone
    this.call = { method, payload: params.values, at: world.clock.now(), outcome: 'pending' }
    if (world.settings.history) world.state.calls.push(this.call)
  }

  /** With no fault and no waiting, this answers at once and makes no promise. */
  run(method: Method): MaybeReply | Promise<MaybeReply> {
    const outcome = this.#apply(method)
    if (!(outcome instanceof Promise)) return this.#answer(outcome)
    return outcome.then((late) => (this.#gone().aborted ? this.#drop() : this.#answer(late)))
  }

  async runWithFaults(method: Method, latency: number, fault: ActiveFault | undefined): Promise<MaybeReply> {
    const { clock } = this.#world
    const gone = this.#gone()
    const options = fault?.options
    const moment = options && momentOf(options)
    const wayIn = Math.floor(latency / 2)
    if (wayIn > 0) await sleep(clock, wayIn, gone)
    if (fault && moment === 'before') await strike(fault, gone)
    if (gone.aborted) return this.#drop()

    const outcome = moment === 'before' && !('hold' in (options ?? {})) ? undefined : await this.#apply(method)
    if (fault && moment === 'after') await strike(fault, gone)
    if (latency > wayIn) await sleep(clock, latency - wayIn, gone)
    if (gone.aborted) return this.#drop()
    if (options && 'retryAfter' in options) return this.#answer(errorOf(tooManyRequests(options.retryAfter)), 'failed')
    if (options && 'status' in options) return this.#fail(options)
    return outcome && !(options && 'drop' in options) ? this.#answer(outcome) : this.#drop()
  }

  #apply(method: Method): Outcome | Promise<Outcome> {
    try {
      const result = method(this.#world, this.#params, this.#gone)
      return result instanceof Promise ? result.then((late) => this.#succeed(late), failure) : this.#succeed(result)
    } catch (error) {
      return failure(error)
    }
  }

  #succeed(result: unknown): Outcome {
    const outcome = { ok: true as const, ...(result instanceof Described ? { result: true, ...result } : { result }) }
    this.call.result = outcome.result
    return outcome
  }

  #fail({ status, description, html }: Extract<FaultOptions, { status: number }>): MaybeReply {
    const reason = description ?? STATUS_CODES[status] ?? 'Error'
    const error: ApiError = { ok: false, error_code: status, description: reason }
    const reply = this.#answer(error, 'failed')
    return html ? { status, contentType: 'text/html', body: `<html><h1>${status} ${reason}</h1></html>` } : reply
  }

  #answer(outcome: Outcome, ifError: 'refused' | 'failed' = 'refused'): MaybeReply {
    if (!outcome.ok) this.call.error = outcome
    this.#finish(outcome.ok ? 'ok' : ifError)
    return replyWith(outcome)
  }

  #drop(): MaybeReply {
    this.#finish('dropped')
    return undefined
  }

  #finish(outcome: EmulatorCall['outcome']): void {
    this.call.outcome = outcome
    this.#world.changes.emit({ type: 'call', call: this.call })
  }
}

function momentOf(options: FaultOptions): 'before' | 'after' {
  if ('drop' in options) return options.drop
  if ('hold' in options) return options.hold
  return 'applied' in options && options.applied ? 'after' : 'before'
}

function strike(fault: ActiveFault, gone: AbortSignal): Promise<void> | void {
  return 'hold' in fault.options ? fault.hold(gone) : fault.hit()
}

export function failure(error: unknown): ApiError {
  if (error instanceof Refusal) return errorOf(error)
  if (error instanceof MarkupError) return errorOf(badRequest(error.message))
  return { ok: false, error_code: 500, description: `Internal Server Error: ${errorMessage(error)}` }
}
