import { addData, type HandlerContext } from '../context.ts'

/** Input that a filter accepts, as far as it knows: for generated tests and the playground. */
export interface FilterExample {
  readonly text?: string
  readonly callbackData?: string
  /** The type of an event. */
  readonly event?: string
  readonly chatType?: string
}

/** A command, as `/help` and the menu list it. */
export interface CommandInfo {
  /** The first is the one that is listed, and the rest are its aliases. */
  readonly names: readonly string[]
}

/** Why a filter turned an update down. It quotes nothing that a user wrote. */
export class Rejection {
  readonly filter: string
  readonly reason: string
  /** The filters before it, which passed. */
  readonly passed: readonly string[]
  /** How the command is used, when only its arguments were wrong. */
  readonly usage: string | undefined

  constructor(filter: string, reason: string, usage?: string, passed: readonly string[] = []) {
    this.filter = filter
    this.reason = reason
    this.usage = usage
    this.passed = passed
  }
}

/** The data of a match, or a `Rejection`. */
export type MatchResult = object
export const NO_DATA: MatchResult = Object.freeze({})

/** A filter, and what routing can know of it without running it. */
export interface FilterNode {
  readonly description: string
  readonly test: (ctx: HandlerContext) => MatchResult | Promise<MatchResult>
  /** Equal for filters that do the same. Default: the description. */
  readonly identity?: string
  /** The update kinds that can match. Undefined: any. */
  readonly kinds?: readonly string[] | undefined
  /** An event matches only if its `keyOf` is among these. */
  readonly keys?: readonly string[] | undefined
  /** The keys alone decide. */
  readonly exact?: boolean
  /** Only commands match. Those that match by pattern are not listed. */
  readonly commands?: readonly CommandInfo[] | undefined
  /** The arguments that a command takes, as `/help` shows them: `<user> [reason]`. */
  readonly syntax?: string | undefined
  /** It depends only on who writes and where, so `/help` can ask it whether to list a command. */
  readonly audience?: boolean
  /** It asks for what a business's owner writes, which flow entries and fallbacks otherwise leave alone. */
  readonly forBusinessOwner?: boolean
  readonly async?: boolean
  readonly example?: FilterExample | undefined
  /** Whether a text would pass, so that a conjunction can check its example. */
  readonly acceptsText?: (text: string) => boolean
  /** The operands of a conjunction. */
  readonly parts?: readonly FilterNode[]
}

export const identityOf = (node: FilterNode): string => node.identity ?? node.description

export const partsOf = (node: FilterNode): readonly FilterNode[] => node.parts ?? [node]

type LeafResult = object | string | true

/** A single filter. `test` gives its data, true, or the reason why it does not match. */
export function leaf(
  facts: Omit<FilterNode, 'test'>,
  test: (ctx: HandlerContext) => LeafResult | Promise<LeafResult>,
): FilterNode {
  const matchOf = (answer: LeafResult): MatchResult =>
    answer === true ? NO_DATA : typeof answer === 'string' ? new Rejection(facts.description, answer) : answer
  return { ...facts, test: (ctx) => andThen(test(ctx), matchOf) }
}

/** `then` that stays synchronous when it can, as a guard must. */
export const andThen = <Value, Next>(
  value: Value | Promise<Value>,
  next: (value: Value) => Next | Promise<Next>,
): Next | Promise<Next> => (value instanceof Promise ? value.then(next) : next(value))

/** Runs a filter with earlier filters' data on the context. */
export function testWith(node: FilterNode, ctx: HandlerContext, data: object): MatchResult | Promise<MatchResult> {
  if (data === NO_DATA) return node.test(ctx)
  const remove = addData(ctx, data)
  return andThen(node.test(ctx), (outcome) => {
    remove()
    return outcome
  })
}
