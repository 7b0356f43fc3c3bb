import type { Middleware } from 'grammy'
import type { HandlerContext } from '../context.ts'
import { type Ending, HANDLED } from '../result.ts'

/** Goes on to what the layer wraps, with this data added to the context. */
export type Proceed = (data?: object) => Promise<Ending>

/** `key` names the layer's stored state. It is the same on every worker. */
export type Around = (ctx: HandlerContext, proceed: Proceed, key: string) => Promise<Ending>

/** An aspect or a grammY middleware, as routing runs it. */
export interface Layer {
  readonly kind: string
  /** The author's name for its stored state. Default: the place where it is first used. */
  readonly name?: string | undefined
  readonly around: Around
  /** Runs around every update, wherever the layer itself is. */
  readonly intercept?: Around
}

export const LAYER: unique symbol = Symbol.for('statechat.aspect')
declare const types: unique symbol

/** Code around the bot, a group, a handler or a flow. `Data` is what it adds to the context. Make one with `aspect`. */
export interface Aspect<Data = object, Services = unknown> {
  readonly [LAYER]: Layer
  readonly [types]?: (services: Services) => Data
}

export const aspectOf = <Data = object, Services = unknown>(layer: Layer): Aspect<Data, Services> => ({
  [LAYER]: layer,
})

export const MIDDLEWARE = 'middleware'

export const isMiddleware = (value: unknown): value is Middleware =>
  typeof value === 'function' || typeof (value as { middleware?: unknown } | undefined)?.middleware === 'function'

/** Runs grammY middleware. Undefined when it did not call `next`. */
export async function runMiddleware<Result>(
  middleware: Middleware,
  ctx: HandlerContext,
  proceed: () => Promise<Result>,
): Promise<Result | undefined> {
  let downstream: Promise<Result> | undefined
  let returned = false
  const next = (): Promise<void> => {
    if (downstream) throw new Error('A middleware called next() twice. Call it once.')
    if (returned) throw new Error('A middleware called next() after it had returned, so the turn is over. Await it.')
    downstream = proceed()
    const done = downstream.then(() => undefined)
    // The error is thrown below, also when the middleware does not await this.
    done.catch(() => undefined)
    return done
  }
  try {
    await (typeof middleware === 'function' ? middleware : middleware.middleware())(ctx, next)
  } finally {
    returned = true
    // An error that the middleware caught still fails the turn: half a turn must not commit.
    await downstream
  }
  return downstream
}

export const middlewareLayer = (middleware: Middleware): Layer => ({
  kind: MIDDLEWARE,
  around: async (ctx, proceed) => (await runMiddleware(middleware, ctx, proceed)) ?? HANDLED,
})
