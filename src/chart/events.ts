import type { Chat, Message, Update, User, UserFromGetMe } from 'grammy/types'
import type { Address } from '../address.ts'
import type { Text } from '../message/index.ts'

/** Why Telegram takes no message for a chat, or for one of its topics. */
export type UnreachableReason =
  | 'blocked'
  | 'deactivated'
  | 'not-started'
  | 'is-bot'
  | 'not-found'
  | 'removed'
  | 'deleted'
  | 'muted'
  | 'topic-closed'
  | 'topic-deleted'
  | 'business-ended'

// Aliases, where they are not exported: a user's own declaration files can spell an alias out, but not an interface.
type FromUpdate = {
  /** The update as Telegram sent it. */
  readonly update: Update
  readonly from: User | undefined
}

type FromMessage = FromUpdate & {
  readonly message: Message
}

/** A text message that is not a command. */
export interface TextEvent extends FromMessage {
  readonly type: 'text'
  readonly text: string
}

/** `/done now` is the event `command.done`, with `args` `'now'`. */
export interface CommandEvent<Name extends string = string> extends FromMessage {
  readonly type: `command.${Name}`
  /** In lower case, without the slash or the bot's name. */
  readonly command: Name
  readonly args: string
  /** With `commandsInCaptions`, all the items of an album that has the command in its caption. */
  readonly messages?: readonly Message[]
}

/** `button('Yes', 'confirm')` was pressed, or its label typed: the event `button.confirm`. */
export interface ButtonEvent<Name extends string = string, Value = unknown> extends FromUpdate {
  readonly type: `button.${Name}`
  readonly button: Name
  /** The value that the button was offered with. It never comes from the user's client. */
  readonly value: Value
}

/** In order of precedence: an animation also has `document`, and a venue `location`. */
export const CONTENT_KINDS = [
  'photo',
  'animation',
  'audio',
  'document',
  'sticker',
  'video',
  'video_note',
  'voice',
  'contact',
  'venue',
  'location',
  'dice',
  'successful_payment',
  'refunded_payment',
  'web_app_data',
  'users_shared',
  'chat_shared',
] as const

type ContentKind = (typeof CONTENT_KINDS)[number]

/** A message named after what it holds: the event `photo` has `event.photo`. */
type ContentEvent = {
  [Kind in ContentKind]: FromMessage & { readonly type: Kind; readonly caption: string | undefined } & {
    readonly [Field in Kind]: NonNullable<Message[Field]>
  }
}[ContentKind]

/** The items of a media group, together. `update` and `message` are those of the first. */
type AlbumEvent = FromMessage & {
  readonly type: 'album'
  readonly messages: readonly Message[]
  readonly caption: string | undefined
}

/** Any other message: a service message, a poll, a story, or a command meant for another bot. */
type OtherMessageEvent = FromMessage & {
  readonly type: 'message'
}

type OtherKind = Exclude<keyof Update, 'update_id' | 'message' | 'channel_post' | 'business_message'>

/** Any other update, named after its kind: the event `poll_answer` has `event.poll_answer`. */
type UpdateEvent = {
  [Kind in OtherKind]: FromUpdate & { readonly type: Kind } & { readonly [Field in Kind]: NonNullable<Update[Field]> }
}[OtherKind]

/** The user blocked the bot. */
type BlockedEvent = FromUpdate & {
  readonly type: 'blocked'
}

/** Telegram refused a reply because of where it was to go. It comes once, until a reply gets through again. */
type UnreachableEvent = FromUpdate & {
  readonly type: 'unreachable'
  readonly unreachable: {
    readonly chat: Pick<Chat, 'id'>
    /** The topic that the reply was for. */
    readonly message_thread_id?: number
    readonly reason: UnreachableReason
    /** Telegram's own words. */
    readonly description: string
  }
}

/** The event that an update becomes. Channel posts and business messages are messages too. */
export type IncomingEvent<Buttons = Record<string, unknown>> =
  | TextEvent
  | CommandEvent
  | { [Name in keyof Buttons & string]: ButtonEvent<Name, Buttons[Name]> }[keyof Buttons & string]
  | ContentEvent
  | AlbumEvent
  | OtherMessageEvent
  | UpdateEvent
  | BlockedEvent
  | UnreachableEvent

/** Events that the runtime makes. */
type RuntimeEvent =
  /** The built-in `/back`. */
  | { readonly type: 'back' }
  /** The built-in `/cancel`. A flow that takes it decides what follows; any other is ended. */
  | { readonly type: 'cancel' }
  /** The flow's `expireAfter` has passed. The conversation ends after this event. */
  | { readonly type: 'expired' }
  /** A task called `progress(value)`. */
  | { readonly type: 'progress'; readonly task: string; readonly value: unknown }
  /** Telegram accepted a reply that had the option `notify: 'name'`. */
  | { readonly type: `sent.${string}`; readonly result: unknown }
  /** Telegram refused such a reply for good. */
  | { readonly type: `unsent.${string}`; readonly error: { readonly code: number; readonly description: string } }

/**
 * Everything that statechat sends to a flow. Name the flow's buttons to type their values.
 *
 * @example
 * setup({ types: { events: {} as ChatEvent<{ plan: 'Free' | 'Pro' }> | { type: 'shipped' } } })
 */
export type ChatEvent<Buttons = Record<string, unknown>> = IncomingEvent<Buttons> | RuntimeEvent

/** An event from outside the chat: plain data with a type. */
export interface OutsideEvent {
  readonly type: string
  readonly [field: string]: unknown
}

/** What a running flow can know about its turn. */
export interface ChatInfo {
  readonly address: Address
  /** The turn's time, by the bot's clock. */
  readonly now: number
  /** When the turn's update was sent, at the latest. Undefined in a turn with no update. */
  readonly sentAt?: number | undefined
  /** The update that began the turn, if one did. */
  readonly update?: Update | undefined
  /** The bot itself, as `getMe` gave it. */
  readonly me?: UserFromGetMe | undefined
  /** The language of this turn's replies, as a BCP 47 tag, if one is known. */
  readonly locale: string | undefined
  /** A text as the user would read it, translated and without formatting. */
  words(text: Text): string
}
