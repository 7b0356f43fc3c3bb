import { type Context, without } from '../core/chart.ts'

type Answers = Readonly<Record<string, unknown>>

/** A step that was passed. */
export interface Visit {
  readonly step: string
  /** The answer that it had from an earlier visit, in a loop. */
  readonly before?: unknown
  /** The path within the flow that it called. */
  readonly trail?: readonly Visit[]
}

/** The context of a built flow, which is a stored format. Each key but `answers` is there only while it is in use. */
export type FlowContext<Given = Answers, Input = unknown> = {
  readonly answers: Partial<Given>
  readonly input?: Input
  /** The path taken, unless the flow has only one. */
  readonly trail?: readonly Visit[]
  /** The active question's refused attempts, ticked choices and answer under check. */
  readonly pending?: { readonly attempts?: number; readonly picked?: readonly unknown[]; readonly value?: unknown }
  /** How things stood at the review, while one answer is being changed. */
  readonly editing?: { readonly answers: Partial<Given>; readonly trail: readonly Visit[] }
  /** What a called flow had when it ended, after `back` has returned to it. */
  readonly resume?: { readonly answer: unknown; readonly trail?: readonly Visit[] }
  /** What `finish` gave. */
  readonly result?: unknown
  /** A hand-written machine invoked the flow. */
  readonly called?: true
}

export const asFlow = (context: Context): FlowContext => context as FlowContext

export const answerOf = (answers: Answers, step: string): unknown =>
  Object.hasOwn(answers, step) ? answers[step] : undefined

export const withAnswer = (answers: Answers, step: string, answer: unknown): Answers =>
  answer === undefined ? without(answers, step) : { ...answers, [step]: answer }
