import type { MessageId } from 'grammy/types'
import { isMachine } from '../chart/structure.ts'
import type { Turn } from '../chart/turn.ts'
import { isReplies, type Replies } from '../message/index.ts'

/** How a route, or the aspects around it, ended. */
export interface Ending {
  /** `'stopped'`: an aspect or a usage reply kept the handler from running. */
  readonly status: 'handled' | 'passed' | 'stopped'
  /** No other handler may run. */
  readonly final?: boolean
  /** Only routes in the group of this name may follow. */
  readonly group?: string | undefined
}

export const HANDLED: Ending = { status: 'handled' }
export const PASSED: Ending = { status: 'passed' }
export const STOPPED: Ending = { status: 'stopped', final: true }

/** What a handler or an aspect returns to steer routing. Make one with `result`. */
export class RouteResult {
  readonly #settle: (turn: Turn) => Ending

  /** @internal */
  constructor(settle: (turn: Turn) => Ending) {
    this.#settle = settle
  }

  /** @internal */
  static settle(result: RouteResult, turn: Turn): Ending {
    return result.#settle(turn)
  }
}

/** What a handler may return. The result of a direct API call is allowed, and is not sent. */
// biome-ignore lint/suspicious/noConfusingVoidType: a handler with no return statement has this type
export type HandlerResult = Replies | RouteResult | MessageId | readonly MessageId[] | boolean | void

/**
 * Results that steer routing. Anything else that a handler returns means that it handled the update.
 *
 * @example
 * bot.on(is.text(), ({ text }) => (text.length > 100 ? 'Too long.' : result.next()))
 */
export const result = {
  /** Passes the update to the next route that matches: with `group`, the next in the group of that name. */
  next: (group?: string): RouteResult => new RouteResult(() => ({ status: 'passed', group })),
  /** Ends routing, with these replies, even where several handlers may run. A before-aspect stops the turn with it. */
  stop: (replies?: Replies): RouteResult =>
    new RouteResult((turn) => {
      if (replies !== undefined) turn.reply(replies)
      return { status: 'handled', final: true }
    }),
  /** Fails the turn, as throwing does: it is rolled back, and the error handlers run. */
  fault: (error: Error | string): RouteResult => {
    const thrown = typeof error === 'string' ? new Error(error) : error
    return new RouteResult(() => {
      throw thrown
    })
  },
}

/** Acts on what a handler returned. */
export function settle(returned: unknown, turn: Turn): Ending {
  if (returned instanceof RouteResult) return RouteResult.settle(returned, turn)
  if (returned !== undefined && isReplies(returned)) turn.reply(returned)
  else if (returned) refuseMistake(returned)
  return HANDLED
}

/** Other values are taken for the results of direct calls. These can only be mistakes. */
function refuseMistake(returned: object): void {
  const mistake = isMachine(returned)
    ? 'a flow. Give the flow in place of the handler, or call ctx.startFlow(flow)'
    : typeof returned === 'function'
      ? 'a function. reply() is an action for flows: in a handler, return the text itself'
      : '$keyboard' in Object(returned) && 'a keyboard. Give it a message: send.text(text, { keyboard })'
  if (mistake) throw new TypeError(`The handler returned ${mistake}.`)
}
