import type { Pending } from '../ask/kind.ts'
import { type Context, without } from '../core/chart.ts'
import type { Visit } from '../core/step.ts'

type Answers = Readonly<Record<string, unknown>>

/** The context of a built flow, which is a stored format. Each key but `answers` is there only while it is in use. */
export type FlowContext<Given = Answers, Input = unknown> = {
  readonly answers: Partial<Given>
  readonly input?: Input
  /** The path taken, unless the flow has only one. */
  readonly trail?: readonly Visit[]
  /** What the active step keeps: refused attempts, ticked choices, an answer under check, and the like. */
  readonly pending?: Pending
  /** How things stood at the review, while one answer is being changed. */
  readonly editing?: { readonly answers: Partial<Given>; readonly trail: readonly Visit[] }
  /** What a called flow had when it ended, after `back` has returned to it, or when it lacks an answer. */
  readonly resume?: { readonly answer: unknown; readonly trail?: readonly Visit[]; readonly unfinished?: boolean }
  /** A digest of the conditions of the flow that began the conversation, if that had any. */
  readonly shape?: string
  /** In a numeric flow, digests of the steps as they were when it last took an answer. */
  readonly numbering?: string
  /** While the answers that a deploy left missing are asked for. */
  readonly catchUp?: {
    /** The state to go on to afterwards. */
    readonly to: string
    /** The step that is being asked, and its place in the trail. */
    readonly step?: string
    readonly place?: number
    readonly asked?: readonly string[] | undefined
  }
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
