import type { Update } from 'grammy/types'
import type { Address } from '../address.ts'

/** One Bot API call, ready for the outbox. Plain JSON, stored as it is: its fields are part of the stored format. */
export interface OutgoingCall {
  readonly method: string
  readonly payload: Readonly<Record<string, unknown>>
  /** Remember the id of the message that this call sends, under this name. */
  readonly saveAs?: string
  /** Add the id of the message with this name to the payload, as `message_id`. */
  readonly target?: string
  /** The name means the ephemeral message that this user was sent under it. */
  readonly receiver?: number
  /** Make this call instead when the target is unknown or gone. Without one, a missing target is no error. */
  readonly otherwise?: OutgoingCall
  /** Tell the conversation the outcome, as the event `sent.<notify>` or `unsent.<notify>`. */
  readonly notify?: string
  /** The payload holds stored files, which `withInputFiles` turns into uploads. */
  readonly files?: true
}

/** A call with what the runtime must know to queue it. */
export interface RenderedCall {
  readonly call: OutgoingCall
  /** Queue it in this other chat's outbox. */
  readonly to?: Address
  /** Queue it after this many milliseconds. */
  readonly delayMs?: number
}

/** A button that raises an event. */
export interface OfferedButton {
  readonly name: string
  readonly value: unknown
  /** Typing this text counts as a press. Undefined when the button must be pressed. */
  readonly label: string | undefined
}

/** Turns a message key into text, or gives undefined for a key that it lacks. */
export type Translate = (key: string, args: Readonly<Record<string, unknown>> | undefined) => string | undefined

/** What a reply is rendered against. The runtime makes one for each turn. */
export interface Scene {
  /** Undefined for an update with no chat and no user. */
  readonly address: Address | undefined
  /** Undefined in a turn that a timer, a task or an outside event began. */
  readonly update: Update | undefined
  /** Set when the replies are a conversation's, which has message names of its own. */
  readonly inConversation?: boolean
  /** The member to whom the conversation last spoke ephemerally. */
  readonly receiver?: number | undefined
  readonly botUsername: string
  readonly translate: Translate
  /** The `meta.keyboard` of the flow's active state: the keyboard of the last message, if that has none of its own. */
  readonly defaultKeyboard?: unknown
  /**
   * Records the event buttons of one message's keyboard, inline or not, and returns the `callback_data` of each.
   * `messageName` is the name that the message is saved as or edited by.
   */
  offer(buttons: readonly OfferedButton[], messageName: string | undefined, to?: Address): string[]
}
