import type { Update } from 'grammy/types'
import type { Address } from '../address.ts'
import type { OrderedItem } from '../kernel/barriers.ts'
import type { Packed } from '../kernel/codec.ts'
import { seal } from '../kernel/format.ts'
import type { OutgoingCall, RenderedCall } from '../message/outgoing.ts'

/** A conversation and the address that it answers to. */
export interface ConversationRef {
  readonly address: Address
  readonly key: string
}

/** What the engine reads of an update's entry. The platform registers the kind, and keeps more in it. */
export interface InputEntry {
  readonly kind: 'update'
  readonly update: Update
  /** When it was stored. */
  readonly at: number
  /** When its chat first got to it, if it has since waited for more parts or for a task. */
  readonly reachedAt?: number
  /** The span that it came from. */
  readonly trace?: string
  /** Its query has had its answer. */
  readonly answered?: true
}

/** An event from outside, or, with `key`, from the runtime. */
export interface EventEntry {
  readonly kind: 'event'
  readonly address: Address
  readonly event: Packed
  readonly key?: string
  /** Only the conversation with this id may take it. */
  readonly conversation?: string
  /** Only a conversation of this flow may take it. */
  readonly flow?: string
}

export interface StoredError {
  readonly name: string
  readonly message: string
  readonly stack?: string
  readonly fields?: Packed
}

/** What a running task tells its conversation. */
export type TaskNews =
  | { readonly output: Packed }
  | { readonly error: StoredError }
  | { readonly progress: Packed }
  | { readonly sentBack: Packed }
  | { readonly context: Packed }

export interface TaskEntry extends ConversationRef {
  readonly kind: 'task'
  readonly run: string
  readonly news: TaskNews
  readonly trace?: string
}

export interface StartEntry {
  readonly kind: 'start'
  readonly address: Address
  readonly flow: string
  readonly input: Packed
  readonly locale?: string
}

/** The first entry of a task's mailbox. */
export interface RunEntry extends ConversationRef {
  readonly kind: 'run'
  readonly flow: string
  /** The `src` of each actor from the flow down to the task. */
  readonly sources: readonly string[]
  readonly trace?: string
  readonly input: Packed
}

/** The engine's kinds of entry, in the mailbox of a chat or a job. */
export type EngineEntry =
  | EventEntry
  | TaskEntry
  | StartEntry
  | { readonly kind: 'reset'; readonly address: Address; readonly flow?: string }
  /** A timer's event whose turn failed, as a dead letter keeps it. */
  | (ConversationRef & {
      readonly kind: 'timer'
      readonly conversation?: string
      readonly due: number
      readonly target: readonly string[]
      readonly event: Packed
    })
  /** Put a conversation that was set aside back in its place. */
  | { readonly kind: 'restore'; readonly key: string }
  /** Replies from outside any turn. */
  | { readonly kind: 'replies'; readonly address: Address; readonly calls: readonly RenderedCall[] }
  /** Put held input back at the head of the inbox. */
  | { readonly kind: 'release'; readonly hold: string; readonly count: number }
  /** To a job's mailbox: plan its next run, unless that is done. */
  | { readonly kind: 'schedule'; readonly schedule: string }
  /** A job's run that failed, as a dead letter keeps it. */
  | { readonly kind: 'job'; readonly due: number }

/** What a task's mailbox holds. */
export type TaskOrder = RunEntry | { readonly kind: 'abort' } | { readonly kind: 'forward'; readonly event: Packed }

export const ABORT = seal<TaskOrder>({ kind: 'abort' })

/**
 * The id of a task's start. The store remembers an id for a day, and a finished task should leave nothing, so this one
 * is forgotten once the start cannot be repeated. Aborts and results do no harm twice, and have none.
 */
export const RUN_ID = 'run'

export interface CallItem extends OrderedItem {
  readonly call: OutgoingCall
  /** When it was to be sent. */
  readonly at?: number
  readonly trace?: string
  /** Where it came from. Only on calls whose result someone needs. */
  readonly origin?: {
    readonly address: Address
    readonly key?: string
    readonly conversation?: string
    /** The id of the entry that tells the outcome, so that a repeated call tells it once. */
    readonly notice?: string
  }
  /** A reply to being blocked, whose refusal must not raise that event again. */
  readonly quiet?: true
  /** It only tidies up, so a refusal is no loss. */
  readonly optional?: true
  /** The last call for a recipient of a broadcast, whose outcome is counted. */
  readonly counted?: true
  /** An invoice or paid media, whose payments must find the way back. */
  readonly charges?: true
}

/** What an outbox holds: a call, or the note that a conversation's message names are no longer needed. */
export type OutboxItem = CallItem | { readonly forget: string }
