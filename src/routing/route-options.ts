import type { BotCommandScope } from 'grammy/types'
import type { AnyStateMachine, InputFrom } from 'xstate'
import type { ServicesOf } from '../chart/flow.ts'
import type { OneOrMore } from '../checks.ts'
import type { Text } from '../message/index.ts'
import type { Aspect } from './aspects/layer.ts'
import type { ErrorContext, HandlerContext } from './context.ts'
import type { HandlerResult } from './result.ts'

/** Which filter turned an update down, and why. */
export interface Mismatch {
  /** The route, as logs name it. */
  readonly route: string
  /** The description of the filter that failed. */
  readonly filter: string
  readonly reason: string
  /** The filters before it, which passed. */
  readonly passed: readonly string[]
  /** How the command is used, when only its arguments were wrong. */
  readonly usage: string | undefined
}

export type Handler<Ctx, Rest extends unknown[] = []> = (
  ctx: Ctx,
  ...rest: Rest
) => HandlerResult | Promise<HandlerResult>

/** Its replies are sent after the failed turn was rolled back. `result.next()` passes the error on. */
export type ErrorHandler<Services, Caught = unknown> = (
  error: Caught,
  ctx: ErrorContext<Services>,
) => HandlerResult | Promise<HandlerResult>

/** Who sees a command in the menu and in `/help`. It does not limit who may use it. */
export type MenuScope = 'private' | 'groups' | 'admins' | BotCommandScope

export interface FlowRegistration<Services, Aspects = readonly Aspect<unknown, Services>[]> {
  readonly aspects?: Aspects
  readonly onError?: ErrorHandler<Services>
}

export interface SharedOptions<Services, When, Aspects> extends FlowRegistration<Services, Aspects> {
  /** A further filter. */
  readonly when?: When
  /** Among routes of equal importance, a higher priority is tried first. Default: the group's, or 0. */
  readonly priority?: number
  /** With `exclusivity: 'category'`, one handler of each category runs. Default: the group's, or the importance. */
  readonly category?: string
  /** Where commands are listed; false hides them. Default: the group's, or everywhere. */
  readonly menu?: OneOrMore<MenuScope> | false
}

export interface GroupOptions<Services, When, Aspects> extends SharedOptions<Services, When, Aspects> {
  /** For `result.next(name)`, and for errors and explanations. */
  readonly name?: string
}

export interface RouteOptions<Services, When, Aspects> extends SharedOptions<Services, When, Aspects> {
  /** For logs, errors and explanations. Default: made from the filter. */
  readonly name?: string
  /** Of a command, for `/help` and the menu. */
  readonly description?: Text
  /** Runs when this route's filters turned the update down and no other route handled it. */
  readonly otherwise?: Handler<HandlerContext<Services>, [mismatch: Mismatch]>
}

export type AspectData<Aspects> = Aspects extends readonly [Aspect<infer Data, never>, ...infer Rest]
  ? Data & AspectData<Rest>
  : object

// biome-ignore lint/suspicious/noConfusingVoidType: a machine may declare its input so
type Declared<Machine extends AnyStateMachine> = Exclude<InputFrom<Machine>, undefined | void>

// Only the fields that the input names count, so that an input with none but optional fields fits any route.
type MismatchedFields<Data, Input> = Data extends unknown
  ? Data extends Input
    ? never
    : Pick<Data, keyof Data & keyof Input> extends Input
      ? never
      : Data
  : never

type InputCheck<Machine extends AnyStateMachine, Data> = [Declared<Machine>] extends [never]
  ? unknown
  : [MismatchedFields<Data, Declared<Machine>>] extends [never]
    ? unknown
    : { readonly "the flow's input must fit the route's data": { input: InputFrom<Machine>; data: Data } }

export type ServicesCheck<Machine, Services> = [Services] extends [ServicesOf<Machine>]
  ? unknown
  : { readonly "the bot lacks services that the flow's tasks need": ServicesOf<Machine> }

/** `Narrow` comes first, so that a plugin's version of a method wins over grammY's. */
export type RouteContext<Services, Data, Narrow> = NoInfer<Narrow & HandlerContext<Services> & Data>

/** A handler, or a flow to start with the route's data as its input. */
export type Target<Machine extends AnyStateMachine, Services, Data, Narrow> =
  | Handler<RouteContext<Services, Data, Narrow>>
  | (Machine & NoInfer<InputCheck<Machine, Data> & ServicesCheck<Machine, Services>>)
