import type { Address } from '../address.ts'
import type { Keyboard } from './keyboard/keyboard.ts'
import type { OutgoingCall, Scene } from './outgoing.ts'
import type { Text } from './text/text.ts'

/** What one reply is rendered against. */
export interface Setting {
  readonly scene: Scene
  /** Set when the reply goes to another chat. */
  readonly to: Address | undefined
  /** The reply's `to`, or the scene's address. */
  readonly address: Address | undefined
  /** The reply's own keyboard, or the state's default if this reply gets it. */
  readonly keyboard: unknown
}

/** The inside of a reply. */
export interface Draft {
  /** What a chart shows of it. */
  readonly texts: readonly Text[]
  readonly keyboard?: Keyboard | undefined
  /** It sends a new message, which can have any kind of keyboard. */
  readonly takesDefaultKeyboard?: boolean
  readonly to?: Address | undefined
  /** The chat that the payload itself names. */
  readonly chatId?: number | undefined
  readonly delayMs?: number | undefined
  readonly notify?: string | undefined
  calls(setting: Setting): OutgoingCall[]
}
