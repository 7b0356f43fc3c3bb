import type { Message, Update } from 'grammy/types'
import type { Address } from '../address.ts'
import type { OutgoingCall, RenderedCall } from '../message/outgoing.ts'
import type { Append } from '../store/contract.ts'
import type { Packed } from './codec.ts'
import { seal } from './envelope.ts'
import { shortId } from './ids.ts'
import type { StoredLetter } from './letter.ts'

/** A conversation and the address that it answers to. */
export interface ConversationRef {
  readonly address: Address
  readonly key: string
}

/** The conversation with this id, a handler, something that the runtime never saw, or none that may still take it. */
export type SentBy = { readonly conversation: string } | 'handler' | 'unknown' | 'nobody'

export interface UpdateEntry {
  readonly kind: 'update'
  readonly update: Update
  /** When it was stored. */
  readonly at: number
  /** All the items of the album that `update` begins. */
  readonly album?: readonly Message[]
  /** `update` holds a long text, joined from `parts` messages. The other fields describe the last of them. */
  readonly paste?: { readonly parts: number; readonly id: number; readonly length: number; readonly sentAt: number }
  /** It is the rest of an album or a paste whose start has been handled. */
  readonly late?: true
  /** When its chat first got to it, if it has since waited for more parts or for a task. */
  readonly reachedAt?: number
  /** Set on what is replayed from a dead letter. */
  readonly stamp?: string
  /** An update with no chat, passed on to where its invoice or poll was sent. */
  readonly address?: Address
  readonly key?: string
  /** Who sent that invoice or poll, once that has been looked up. */
  readonly sentBy?: SentBy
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

/** Unlocks a shared value, and with `write` changes it. */
export interface Unlock {
  readonly key: string
  readonly lock: string
  readonly write?: { readonly value?: Packed; readonly until?: number }
}

/** What a committed turn does outside its mailbox. Each part can be repeated safely. */
export interface EffectsEntry {
  readonly kind: 'effects'
  readonly posts: readonly Append[]
  readonly values: readonly { readonly key: string; readonly value: Packed; readonly until: number }[]
  readonly unlocks: readonly Unlock[]
  /** Answers to queries, which cannot wait for a blocked outbox. */
  readonly answers: readonly OutgoingCall[]
  readonly letters?: readonly StoredLetter[]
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

/** A chat, and the index of the version of the message that it gets. */
export type Recipient = readonly [chatId: number, version: number]

export interface BroadcastPlan {
  /** The keys of the records that hold the recipients. */
  readonly audience: readonly string[]
  /** The calls for one recipient, in each language. */
  readonly versions: readonly (readonly OutgoingCall[])[]
  /** This many recipients are served every `everyMs`. */
  readonly batch: number
  readonly everyMs: number
}

/** What an inbox holds, beside alarms. */
export type Entry =
  | UpdateEntry
  | EventEntry
  | TaskEntry
  | StartEntry
  | EffectsEntry
  | RunEntry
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
  /** Items for this mailbox's outbox. */
  | { readonly kind: 'send'; readonly items: readonly string[] }
  /** Put held input back at the head of the inbox. */
  | { readonly kind: 'release'; readonly hold: string; readonly count: number }
  /** From the test bot: the time of this record has come, whatever the clock says. */
  | { readonly kind: 'expire'; readonly key: string }
  /** To a lock's queue: this mailbox waits for it. */
  | { readonly kind: 'waiter'; readonly mailbox: string }
  /** The mailbox has been given a lock, or may have kept one through a crash. It gives it up unless it needs it. */
  | { readonly kind: 'unlock'; readonly key: string }
  /** The three steps of an upgrade to a supergroup. */
  | { readonly kind: 'move'; readonly to: number }
  | { readonly kind: 'adopt'; readonly from: number }
  | { readonly kind: 'purge' }
  /** To a job's mailbox: plan its next run, unless that is done. */
  | { readonly kind: 'schedule'; readonly schedule: string }
  /** A job's run that failed, as a dead letter keeps it. */
  | { readonly kind: 'job'; readonly due: number }
  /** To a lane of a broadcast: some of its recipients, and then, once all are there, what to send them. */
  | { readonly kind: 'audience'; readonly key: string; readonly recipients: readonly Recipient[] }
  | { readonly kind: 'broadcast'; readonly plan: BroadcastPlan }
  /** To a task's mailbox, or a broadcast's. */
  | { readonly kind: 'abort' }
  | { readonly kind: 'forward'; readonly event: Packed }

export const sealEntry: (entry: Entry) => string = seal

/** The entry as a text that no other has, even one that says the same. */
export const restamped = (entry: Entry): string => seal({ ...entry, stamp: shortId() })

const EFFECTS_START = seal({ kind: 'effects' }).slice(0, -2)

export const isEffects = (entry: string | undefined): boolean => entry?.startsWith(EFFECTS_START) ?? false

/** Where calls wait for `count` earlier ones. It is kept among the shared values until `until`. */
export interface Barrier {
  readonly id: string
  readonly count: number
  readonly until: number
}

export interface CallItem {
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
  /** Calls of its turn in other chats wait for it: their barrier, and its own place among those that they wait for. */
  readonly awaitedBy?: readonly (Barrier & { readonly index: number })[]
  /** It waits for calls of its turn in other chats. `index` is its place among the calls that wait there. */
  readonly after?: Barrier & { readonly index: number; readonly mailboxes: readonly string[] }
}

/** What an outbox holds: a call, or the note that a conversation's message names are no longer needed. */
export type OutboxItem = CallItem | { readonly forget: string }

export const sealItem: (item: OutboxItem) => string = seal

const FORGET_START = sealItem({ forget: '' }).slice(0, -3)

export const isForget = (item: string): boolean => item.startsWith(FORGET_START)
