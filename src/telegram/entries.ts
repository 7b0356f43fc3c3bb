import type { Message } from 'grammy/types'
import type { Address } from '../address.ts'
import type { InputEntry } from '../engine/entries.ts'
import { seal } from '../kernel/format.ts'
import type { OutgoingCall } from '../message/outgoing.ts'
import type { Append } from '../store/contract.ts'

/** The conversation with this id, a handler, something that the runtime never saw, or none that may still take it. */
export type SentBy = { readonly conversation: string } | 'handler' | 'unknown' | 'nobody'

export interface UpdateEntry extends InputEntry {
  /** All the items of the album that `update` begins. */
  readonly album?: readonly Message[]
  /** `update` holds a long text, joined from `parts` messages. The other fields describe the last of them. */
  readonly paste?: { readonly parts: number; readonly id: number; readonly length: number; readonly sentAt: number }
  /** It is the rest of an album or a paste whose start has been handled. */
  readonly late?: true
  /** Set on what is replayed from a dead letter. */
  readonly stamp?: string
  /** An update with no chat, passed on to where its invoice or poll was sent. */
  readonly address?: Address
  readonly key?: string
  /** Who sent that invoice or poll, once that has been looked up. */
  readonly sentBy?: SentBy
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

/** Telegram's kinds of entry. */
export type TelegramEntry =
  | UpdateEntry
  /** From the test bot: the time of this record has come, whatever the clock says. */
  | { readonly kind: 'expire'; readonly key: string }
  /** The three steps of an upgrade to a supergroup. */
  | { readonly kind: 'move'; readonly to: number }
  | { readonly kind: 'adopt'; readonly from: number }
  | { readonly kind: 'purge' }
  /** To a lane of a broadcast: some of its recipients, and then, once all are there, what to send them. */
  | { readonly kind: 'audience'; readonly key: string; readonly recipients: readonly Recipient[] }
  | { readonly kind: 'broadcast'; readonly plan: BroadcastPlan }
  | { readonly kind: 'abort' }

/** Tells a group's mailbox that it has become this supergroup. */
export const moveOf = (mailbox: string, to: number): Append => ({
  mailbox,
  entry: seal<TelegramEntry>({ kind: 'move', to }),
  id: 'move',
})
