import type { ApiError } from 'grammy/types'

export const MEDIA_KINDS = [
  'photo',
  'video',
  'animation',
  'audio',
  'document',
  'sticker',
  'voice',
  'video_note',
] as const

/** A kind of message that carries a file. */
export type MediaKind = (typeof MEDIA_KINDS)[number]

/** The notice with which the bot answered a press. */
export interface Toast {
  readonly text: string
  /** Shown as a dialog to dismiss. */
  readonly alert: boolean
  /** Who pressed, and so who saw it. */
  readonly userId: number
}

/** One request that the bot made. */
export interface EmulatorCall {
  readonly method: string
  readonly payload: Readonly<Record<string, unknown>>
  /** When it arrived, by the emulator's clock. */
  readonly at: number
  /**
   * `refused`: an error by Telegram's rules. `failed`: an error from `emulator.fault()`.
   * `dropped`: the connection ended, from either side, with no answer.
   */
  readonly outcome: 'pending' | 'ok' | 'refused' | 'failed' | 'dropped'
  /** Set once the call has taken effect, even if the bot never hears of it. */
  readonly result?: unknown
  readonly error?: ApiError
}
