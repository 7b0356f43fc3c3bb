import type { Context, FilterQuery, Filter as Queried } from 'grammy'
import { currentStep } from '../../chart/step.ts'
import type { Turn } from '../../chart/turn.ts'
import { listOf, show } from '../../checks.ts'
import { type ContextHost, createContext, type HandlerContext } from '../context.ts'
import { allOf, eitherOf, oppositeOf } from './logic.ts'
import { type FilterExample, type FilterNode, Rejection } from './node.ts'
import { functionNode, queryNode } from './sources.ts'

export const NODE: unique symbol = Symbol.for('statechat.filter')
declare const types: unique symbol

/** A filter without its call signature, so that a function written in its place still gets its parameter's type. */
interface Typed<Data, Narrow, Services> {
  readonly [NODE]: FilterNode
  readonly [types]?: (services: Services) => [Data, Narrow]
}

/** What a custom filter gives: its data or true for a match, and anything falsy for none. */
export type FilterResult = (object & { readonly [NODE]?: never }) | boolean | null | undefined | '' | 0

/** A filter, grammY filter queries, or a function. */
export type FilterSource<Services, Known = object> =
  | Typed<unknown, unknown, Services>
  | FilterQuery
  | readonly FilterQuery[]
  | (((ctx: HandlerContext<Services> & Known) => FilterResult | Promise<FilterResult>) & { readonly [NODE]?: never })

export type AnswerData<Given> = true extends Given
  ? object
  : [Extract<Given, object>] extends [never]
    ? object
    : Extract<Given, object>

export type DataOf<Source> =
  Source extends Typed<infer Data, infer _Narrow, never>
    ? Data
    : Source extends (ctx: never) => infer Given
      ? AnswerData<Awaited<Given>>
      : object

export type NarrowOf<Source> = [Source] extends [Typed<infer _Data, infer Narrow, never>]
  ? Narrow
  : [Source] extends [FilterQuery]
    ? Queried<Context, Source>
    : [Source] extends [readonly (infer Query extends FilterQuery)[]]
      ? Queried<Context, Query>
      : object

type NeedsOf<Source> =
  Source extends Typed<unknown, unknown, infer Services>
    ? Services
    : Source extends (ctx: infer Ctx) => unknown
      ? Ctx extends { readonly services: infer Services }
        ? Services
        : unknown
      : unknown

type Operand<Services, Known> =
  Typed<unknown, unknown, never> | Exclude<FilterSource<Services, Known>, Typed<unknown, unknown, Services>>

/**
 * A test on an update, for a route, a flow's entry, an awaiting-input state or an XState guard. `Data` is what a match
 * hands on, `Narrow` what it proves of the context, and `Services` what it needs.
 */
export interface Filter<Data = object, Narrow = object, Services = unknown> extends Typed<Data, Narrow, Services> {
  /** As an XState guard. */
  (args: { readonly event: { readonly type: string } }): boolean
  readonly description: string
  /** Input that matches, where the filter can tell. */
  readonly example: FilterExample | undefined
  /** The data for an event, or undefined when it does not match. For a flow's actions and guards, so never async. */
  match(event: { readonly type: string }): Data | undefined
  /** Both must match. The second runs only after the first, and sees its data. */
  and<const Other extends Operand<Services, Data & Narrow>>(
    other: Other,
  ): Filter<Data & DataOf<Other>, Narrow & NarrowOf<Other>, Services & NeedsOf<Other>>
  /** The first that matches gives the data. */
  or<const Other extends Operand<Services, object>>(
    other: Other,
  ): Filter<Data | DataOf<Other>, Narrow | NarrowOf<Other>, Services & NeedsOf<Other>>
  not(): Filter<object, object, Services>
}

export function nodeOf(source: unknown): FilterNode {
  if (typeof source === 'function') {
    if (NODE in source) return source[NODE] as FilterNode
    const name = source.name === '' || source.name === 'when' ? 'a custom filter' : source.name
    return functionNode(name, source as (ctx: HandlerContext) => unknown)
  }
  const queries = listOf(source)
  if (queries.every((query) => typeof query === 'string')) return queryNode(queries as FilterQuery[])
  throw new TypeError(
    `${show(source)} is no filter. Give one from "is", such as is.text.regex(), a grammY filter query or a function.`,
  )
}

function guardHost(turn: Turn): ContextHost {
  const refuse = (): never => {
    throw new Error('A filter that serves as a guard only reads. Change conversations and data in an action.')
  }
  return { turn, start: refuse, end: refuse, cancel: refuse, offer: refuse, track: refuse }
}

function matchNow(node: FilterNode, event: object): object | undefined {
  if (!node.async) {
    const turn = currentStep()?.turn
    const outcome = node.test(createContext(event, turn && guardHost(turn)))
    if (!(outcome instanceof Promise)) return outcome instanceof Rejection ? undefined : outcome
    // Its outcome no longer matters: the error below is the one to report.
    outcome.catch(() => undefined)
  }
  throw new TypeError(
    `The filter "${node.description}" is async, and a flow's guards cannot wait. Put it on the flow's entry, in aspect.require() on the flow, or do the work in a task.`,
  )
}

export function filterOf<Data = object, Narrow = object, Services = unknown>(
  node: FilterNode,
): Filter<Data, Narrow, Services> {
  const guard = ({ event }: { readonly event: object }): boolean => matchNow(node, event) !== undefined
  // Stately's tools show a guard under its function's name.
  Object.defineProperty(guard, 'name', { value: node.description })
  return Object.assign(guard, {
    [NODE]: node,
    description: node.description,
    example: node.example,
    match: (event: object) => matchNow(node, event),
    and: (other: unknown) => filterOf(allOf([node, nodeOf(other)])),
    or: (other: unknown) => filterOf(eitherOf(node, nodeOf(other))),
    not: () => filterOf(oppositeOf(node)),
  }) as unknown as Filter<Data, Narrow, Services>
}
