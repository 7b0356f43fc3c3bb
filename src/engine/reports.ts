import type { Update } from 'grammy/types'
import type { AnyActorRef, AnyEventObject, AnyMachineSnapshot, AnyStateMachine, AnyTransitionDefinition } from 'xstate'
import type { Address } from '../address.ts'
import type { ProblemObserver } from '../kernel/reporter.ts'

/** What a turn did to one conversation. */
export interface ConversationReport {
  /** With the mailbox, this names the conversation for as long as it lasts. */
  readonly key: string
  readonly flow: AnyStateMachine
  readonly address: Address
  readonly started: boolean
  /** What it was started with, in the turn that started it. */
  readonly input: unknown
  readonly ended: boolean
  /** Where the turn left it, with its children. */
  readonly snapshot: AnyMachineSnapshot
  /** In order. `actor` is the ids that lead from the root to the receiver. */
  readonly events: readonly {
    readonly actor: readonly string[]
    readonly ref: AnyActorRef
    readonly event: AnyEventObject
  }[]
  /** What the flow's own machine emitted, in order. */
  readonly emitted: readonly AnyEventObject[]
  /** In order, those of children and eventless ones too. */
  readonly transitions: readonly AnyTransitionDefinition[]
  /** The ids of the flow's states that were entered. */
  readonly entered: readonly string[]
  readonly timers: readonly { readonly due: number; readonly event: string }[]
  /** The `src` of each running task. */
  readonly tasks: readonly string[]
}

export type TurnCause = 'update' | 'timer' | 'task' | 'event' | 'start' | 'reset' | 'job'

export interface TurnReport {
  readonly mailbox: string
  readonly cause: TurnCause
  readonly update: Update | undefined
  /** The type of the update's event. */
  readonly event: string | undefined
  readonly address: Address | undefined
  readonly route: string | undefined
  readonly flow: string | undefined
  readonly startedAt: number
  readonly durationMs: number
  /** From when the update was stored, or the timer was due, to the start of the turn. */
  readonly waitedMs: number | undefined
  /** Set when the turn threw and was rolled back. */
  readonly failure: { readonly error: unknown } | undefined
  readonly conversations: readonly ConversationReport[]
}

export interface CallReport {
  readonly mailbox: string
  readonly method: string
  readonly durationMs: number
  /** How long ago it was queued. */
  readonly ageMs: number | undefined
  /** `'ok'`, or the kind of failure. */
  readonly outcome: string
}

export interface TaskReport {
  readonly flow: string
  readonly task: string
  readonly address: Address
  readonly attempt: number
  readonly durationMs: number
  readonly outcome: 'ok' | 'failed' | 'retrying' | 'aborted'
}

/** Watches a running bot. It must be quick; what it throws is logged and otherwise ignored. */
export interface Observer extends ProblemObserver {
  /** An update was stored. */
  received?(update: Update): void
  /** A turn has committed. */
  turn?(report: TurnReport): void
  /** The outbox made a call. */
  call?(report: CallReport): void
  task?(report: TaskReport): void
}
