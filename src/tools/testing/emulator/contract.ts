import type { ApiResponse, Update, UserFromGetMe } from 'grammy/types'
import type { BusinessOptions, EmulatedBusiness } from './people/business.ts'
import type { ChannelOptions, EmulatedChannel } from './people/channel.ts'
import type { EmulatedGroup, GroupOptions } from './people/group.ts'
import type { EmulatedUser, UserOptions } from './people/user.ts'
import type { ChangeIn } from './state/changes.ts'
import type { EmulatorCall } from './state/observed.ts'
import type { EmulatorUpdates } from './updates/controls.ts'
import type { EmulatedChat } from './view/chat.ts'
import type { Fault, FaultOptions } from './wire/faults.ts'

/**
 * Something that has happened. `chat` stands for any change to a chat that has no type of its own,
 * `update` for an update queued, and `call` for a call that has ended. More types may be added.
 */
export type EmulatorChange = ChangeIn<EmulatedChat>

/** A Bot API server for one bot, with simulated people. */
export interface Emulator {
  readonly token: string
  /** What `getMe` returns. */
  readonly botInfo: UserFromGetMe
  /** Answers in this process, with no socket and no real timer, whatever the URL's host. Fits grammY's `fetch` option. */
  readonly fetch: typeof globalThis.fetch
  /** Serves HTTP on 127.0.0.1, by default on a free port, and returns the API root. */
  listen(options?: { readonly port?: number }): Promise<string>
  /** Drops every connection, and stops posting to the webhook. The state stays, and `listen()` starts again. */
  close(): Promise<void>

  /** A user in their private chat with the bot. */
  user(options?: UserOptions): EmulatedUser
  group(options?: GroupOptions): EmulatedGroup
  channel(options?: ChannelOptions): EmulatedChannel
  /** A business account connects the bot. */
  business(options?: BusinessOptions): EmulatedBusiness
  /** Every chat that the bot has been in. */
  readonly chats: EmulatedChat[]
  /** A file that was sent, by its `file_id`. */
  file(id: string): { readonly bytes: Uint8Array; readonly name: string | undefined } | undefined

  /**
   * Queues a raw update under the next id, and takes on its chat, sender, files and query, so that the bot can answer.
   * Returns undefined if `allowed_updates` leaves it out, or the queue is full.
   */
  push(update: Omit<Update, 'update_id'> | Readonly<Record<string, unknown>>): Update | undefined
  readonly updates: EmulatorUpdates

  /** Every call made with the right token, in order of arrival. */
  readonly calls: readonly EmulatorCall[]
  /** The calls that broke Telegram's rules. Errors from `fault()` are not among them. */
  readonly refusedCalls: EmulatorCall[]
  /** Presses that the bot has not answered. A forged one has no label. */
  readonly unansweredPresses: { readonly id: string; readonly userId: number; readonly label: string | undefined }[]
  /** Calls `listener` in a microtask after each change, until the function returned is called. */
  subscribe(listener: (change: EmulatorChange) => void): () => void

  /** Makes matching calls fail, wait or slow down. */
  fault(options: FaultOptions): Fault
  /** Adds a method, or replaces one. */
  implement(
    method: string,
    answer: (payload: Readonly<Record<string, unknown>>) => ApiResponse<unknown> | Promise<ApiResponse<unknown>>,
  ): void

  /** The whole state, for `restore()` in the same version of this package. Faults and listeners are no part of it. */
  save(): Uint8Array
  /** Goes back to a saved state. People and chats that existed then go on working. */
  restore(saved: Uint8Array): void
}
