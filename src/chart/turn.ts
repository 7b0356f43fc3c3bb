import type { Api } from 'grammy'
import type { Update, UserFromGetMe } from 'grammy/types'
import type { AnyStateMachine, StateValue } from 'xstate'
import type { Address } from '../address.ts'
import type { Clock } from '../clock.ts'
import type { Replies } from '../message/index.ts'
import type { Translate } from '../message/outgoing.ts'
import type { IncomingEvent, OutsideEvent } from './events.ts'

/** A conversation that the turn's sender is part of. */
export interface ActiveConversation {
  /** The id of its machine. */
  readonly flow: string
  readonly state: StateValue
}

/** Values that commit with the turn. They keep what a flow's context keeps (`Date`, `Map`, `Set`, `bigint` too). */
export interface TurnData {
  /** A value of this chat. No other turn can touch it meanwhile, and it is exported and erased with the chat. */
  getLocal(key: string): Promise<unknown>
  /** Undefined deletes. With `ttlMs`, the value is removed after that long. */
  setLocal(key: string, value: unknown, ttlMs?: number): void
  /**
   * A value that all chats share. With `lock`, turns of other chats that lock it wait until this turn has committed,
   * and what is read is the latest. Keys that start with `user:<id>:` are exported and erased with that user.
   * To avoid a deadlock, locking may throw `TurnRestart`, which must be let through: the turn then runs again.
   */
  getShared(key: string, options?: { readonly lock: boolean }): Promise<unknown>
  /** Needs the lock. Undefined deletes. */
  setShared(key: string, value: unknown, ttlMs?: number): void
  /**
   * Changes a shared value at once and atomically, whatever becomes of the turn, and returns the new value. `change`
   * may be called several times. For rate limits, semaphores and caches, whose values expire.
   */
  swapShared(key: string, change: (value: unknown) => unknown, ttlMs?: number): Promise<unknown>
}

/** What routing can do in a turn. Nothing takes effect until the turn commits, apart from calls through `api`. */
export interface Turn {
  /** Undefined in a turn that a timer, a task or an outside event began. */
  readonly update: Update | undefined
  readonly event: IncomingEvent | undefined
  /** Undefined for an update with no chat and no user. An update with only a user has that user's private chat. */
  readonly address: Address | undefined
  readonly me: UserFromGetMe
  readonly now: number
  /** When the update was sent, at the latest. */
  readonly sentAt: number | undefined
  readonly clock: Clock
  readonly services: unknown
  /** Direct calls. One that writes to this chat waits for the replies that earlier turns queued. Made on first use. */
  readonly api: Api
  /** Aborts when the turn runs out of time or the worker loses the chat. Made on first use. */
  readonly signal: AbortSignal
  readonly data: TurnData
  /** The language of this turn's replies. It starts as the sender's `language_code`, or the conversation's last. */
  readonly locale: string | undefined
  setLocale(locale: string | undefined): void
  /** Translates into `locale`. */
  readonly translate: Translate
  /** Where routing sent the update and why, for logs, metrics and the playground: `'command /sum'`. */
  readonly route: string | undefined
  setRoute(route: string | undefined): void
  /** Routing's own. A `WeakMap` would keep each turn alive until V8's next full collection, which slows all turns. */
  readonly dispatchContext: object | undefined
  setDispatchContext(context: object): void
  /** Set by routing when no conversation or handler ran: it went to the fallbacks, or an aspect stopped it. */
  readonly unhandled: 'unmatched' | 'stopped' | undefined
  setUnhandled(why: 'unmatched' | 'stopped'): void
  /** The update is no request to the bot: the author's handlers see it, and no flow entry, built-in or fallback. */
  readonly handlersOnly: boolean
  /** Called when no handler took the update, before the fallbacks. True when a conversation has taken it after all. */
  readonly lastOffer: (() => Promise<boolean> | boolean) | undefined
  /** The flow that the turn last sent an event to or started. */
  readonly flow: string | undefined
  /** The sender's conversations, narrowest scope first: at most one for each scope. Follows the turn's changes. */
  readonly conversations: readonly ActiveConversation[]
  /** The conversation that would take or hold the event (by default the turn's own). Changes nothing. */
  taker(event?: OutsideEvent): ActiveConversation | undefined
  /** Gives the event (by default the turn's own) to that conversation. False when there is none. */
  offer(event?: OutsideEvent): Promise<boolean> | boolean
  /** Starts a registered flow, in place of the conversation in its scope. */
  start(flow: AnyStateMachine, input: unknown): Promise<void>
  /** Ends the narrowest conversation, or that of the flow with this id. False when there is none. */
  end(flow?: string): Promise<boolean>
  /** Queues replies. They are rendered at once, in `locale`. */
  reply(replies: Replies): void
  /** The bytes of a file that a user sent. */
  download(fileId: string): Promise<Uint8Array>
  /** Waits by the bot's clock, giving up the turn's concurrency slot meanwhile. Rejects when `signal` aborts. */
  wait(ms: number): Promise<void>
  /** Runs `callback` after `ms` by the bot's clock, unless the turn has ended by then. */
  after(ms: number, callback: () => void): void
}
