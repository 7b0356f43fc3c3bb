import type { Replies, Text } from 'statechat'
import type { AnyActorLogic } from 'xstate'
import type { Action, Args, Context, State, Transition, Transitions } from './chart.ts'

/** A step's name or number, or one of the words that a flow gives a meaning. */
export type Destination = string | number

/** A value, or a function that makes it from the answers so far and the flow's input. */
export type Computed<Value, Seen = unknown, Input = unknown> =
  Value | ((answers: Seen, flow: { readonly input: Input }) => Value)

/** What a step's functions are given. In a hand-written machine, `answers` is the context. */
export interface StepScope {
  readonly answers: unknown
  readonly input: unknown
}

export const compute = <Value>(given: Computed<Value, never, never>, { answers, input }: StepScope): Value =>
  typeof given === 'function'
    ? (given as (answers: unknown, flow: { input: unknown }) => Value)(answers, { input })
    : given

/** How a step reaches the machine around it. */
export interface Wiring {
  /** The flow's id and the step's name. */
  readonly id: string
  readonly name: string
  /** The key in context under which the step may keep things while it is active. */
  readonly slot: string
  /** Whether `back` can return to the step after it has ended. */
  readonly revisited: boolean
  /** The events that the flow takes at this step, `back` among them. */
  readonly on: Transitions
  scope(context: Context): StepScope
  /** Keeps the step's answer. */
  keep(answer: (args: Args) => unknown): readonly Action[]
  /** Where the step goes once it has its answer. */
  readonly onward: Transition
  /** Leaves with no answer. `farewell` is said if that ends the flow and there are no `replies`. */
  exit(to: Destination, replies: Replies, farewell?: Text): Transition
  /** Gives the `src` for an invoke. */
  actor(logic: AnyActorLogic): string | AnyActorLogic
}

/** A step that was passed. */
export interface Visit {
  readonly step: string
  /** The answer that it had from an earlier visit, in a loop. */
  readonly before?: unknown
  /** The path within the flow that it called. */
  readonly trail?: readonly Visit[]
}

/** What is known of how a stored answer came about. */
export interface Past {
  /** Its conditions were decided by this code, so they need no second look. */
  readonly decided: boolean
  /** The path within the flow that the step called. */
  readonly trail?: readonly Visit[] | undefined
  /** That path is lost, so a step may have been left by any exit. */
  readonly untraced?: boolean | undefined
  scope(): StepScope
}

/** What a builder needs to know of a step. */
export interface Part {
  readonly kind: 'question' | 'call' | 'review' | 'say' | 'run' | 'leave'
  /** Whether it waits for the user, so that `back` stops at it. */
  readonly waits: boolean
  /** Where its timeouts and failures lead. */
  readonly exits: readonly Destination[]
  /** It can be passed with no answer. */
  readonly optional?: boolean
  /** Its answer can be undefined. */
  readonly blank?: boolean
  /** It reads the other answers while it waits, and not only when it begins. */
  readonly readsAnswers?: boolean
  /** A digest of the conditions within it, if it has any. */
  readonly shape?: string | undefined
  readonly label?: Text | undefined
  /** What it is known by where it has no name, such as its prompt. */
  readonly identity?: () => string
  /** The answer, as a review shows it. */
  show?(answer: unknown, scope: StepScope): Text
  /** Whether an answer still holds, now that earlier ones have changed. */
  fits?(answer: unknown, scope: StepScope): boolean
  /** Whether the step could have given this answer, which other code may have stored. */
  readonly holds?: ((answer: unknown, past: Past) => boolean) | undefined
  /** Whether it can complete such an answer, and need not begin anew. */
  mends?(answer: unknown): boolean
  state(wiring: Wiring): State
}

/** What a machine, such as a widget, can tell `step.call` of its output. It is on its config, under `OUTPUT`. */
export interface OutputFacts<Output = unknown, Input = unknown> {
  /** The output in words. Undefined for one that is no longer on offer. */
  label(output: Output, input: Input): Text | undefined
  /** Whether it could have given this. */
  gives?(output: unknown): boolean
}

export const OUTPUT = Symbol.for('statechat.output')

const PART = Symbol.for('statechat.step')

declare const types: unique symbol

/**
 * One step of a flow, made by `ask` or `step`. `Value` is its answer; `Seen`, `Input` and `Services` are what it needs
 * of the earlier answers, the flow's input and the bot's services; `To` is where else it can lead.
 */
export interface Step<Value = unknown, Seen = unknown, Input = unknown, Services = unknown, To = never> {
  readonly [types]: {
    readonly value: Value
    readonly to: To
    readonly needs: (answers: Seen, input: Input, services: Services) => void
  }
}

export type AnyStep = Step<unknown, never, never, never, Destination>

export type ValueOf<Given extends AnyStep> = Given[typeof types]['value']
export type ExitsOf<Given extends AnyStep> = Given[typeof types]['to']

/** What all of these steps need together. */
export type NeedsOf<Given extends AnyStep> = [Given[typeof types]['needs']] extends [
  (answers: infer Seen, input: infer Input, services: infer Services) => void,
]
  ? { answers: Seen; input: Input; services: Services }
  : never

/** A step that fits every type: the signatures of `ask` and `step` narrow it. */
export const stepOf = (part: Part): Step<never> => ({ [PART]: part }) as unknown as Step<never>

export function partOf(step: unknown, what: string): Part {
  const part = (step as { [PART]?: Part } | undefined)?.[PART]
  if (part) return part
  const fix = (step as { root?: unknown } | undefined)?.root
    ? 'Wrap a machine in step.call().'
    : 'Make it with ask or step.'
  throw new TypeError(`${what} is not a step. ${fix}`)
}
