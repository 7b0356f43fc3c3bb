import type { Button, ChatEvent, Text } from 'statechat'
import type { z } from 'zod'
import type { Context, Transitions } from '../core/chart.ts'
import type { StepScope, Wiring } from '../core/step.ts'
import type { Example } from './options.ts'

/** What a question keeps in context while it is active, if anything. */
export interface Pending {
  /** How many answers it has refused. */
  readonly attempts?: number
  /** The choices that are ticked. */
  readonly picked?: readonly unknown[]
  /** The answer that is being checked. */
  readonly value?: unknown
  /** The latest message that it has not accepted, which an edit can mend. */
  readonly refused?: string
  /** When the timeout that led to it was announced. Older messages are no answers to it. */
  readonly since?: number
}

export const pendingIn = (context: Context, { slot }: Wiring): Pending => (context[slot] as Pending | undefined) ?? {}

export type Reading =
  | { readonly value: unknown }
  /** `meanings` are those of an ambiguous answer. A `late` one was meant for the question before. */
  | { readonly reason: Text; readonly meanings?: readonly unknown[]; readonly late?: true }

/** What sets one kind of question apart from the others. */
export interface Kind {
  readonly name: string
  /** The events that can hold an answer. `button` is the question's own. */
  readonly events: readonly string[]
  /** Rarer events that can, which share one transition. */
  readonly also?: readonly string[]
  /** The answer when the question is skipped. Default: none. */
  readonly skipped?: (() => unknown) | undefined
  readonly examples: readonly Example[]
  /** For generated tests, where the author gives no schema. */
  readonly schema?: z.ZodType
  /** Its buttons give every answer, so none needs typing. */
  readonly pressed?: boolean
  /** Its choices come from the other answers. */
  readonly computed?: boolean
  /** Whether a stored answer is of this kind. */
  is(answer: unknown): boolean
  /** Said when the message holds no answer of this kind. */
  expected(scope: StepScope): Text
  /** Undefined when the event holds no answer of this kind. */
  read(event: ChatEvent, scope: StepScope, pending: Pending): Reading | undefined
  buttons?(name: string, scope: StepScope, pending: Pending): readonly (readonly Button[])[]
  /** A button that only a reply keyboard can carry. */
  readonly request?: Button
  /** Transitions that change what is pending, and then `redraw` the buttons. */
  edits?(wiring: Wiring, redraw: object | string): Transitions
  show?(answer: unknown, scope: StepScope): Text | undefined
  fits?(answer: unknown, scope: StepScope): boolean
}

/** The `is` of a kind whose answers are strings of one form. */
export const matching =
  (form: RegExp): Kind['is'] =>
  (answer) =>
    typeof answer === 'string' && form.test(answer)
