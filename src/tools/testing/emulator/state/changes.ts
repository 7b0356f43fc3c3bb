import type { Message, Update } from 'grammy/types'
import type { EmulatorCall, Toast } from './observed.ts'
import type { ChatKey } from './records.ts'

/** A change, with `Chat` standing for whatever names the chat. */
export type ChangeIn<Chat> =
  | {
      readonly type: 'message' | 'edit' | 'delete'
      readonly chat: Chat
      readonly message: Message
      /** Whether the message is the bot's. */
      readonly byBot: boolean
    }
  | { readonly type: 'toast'; readonly chat: Chat; readonly toast: Toast }
  | { readonly type: 'chat'; readonly chat: Chat }
  | { readonly type: 'update'; readonly update: Update }
  | { readonly type: 'call'; readonly call: EmulatorCall }
  | { readonly type: 'restore' | 'close' }

export type Change = ChangeIn<ChatKey>
type Listener = (change: Change) => void

/** Tells listeners in a microtask, so that none sees or disturbs a half-made change. */
export class Changes {
  readonly #listeners = new Map<ChatKey | undefined, Set<Listener>>()
  #waiting: Change[] = []

  /** With `chat`, the listener hears of that chat, of `restore` and of `close`, and costs other chats nothing. */
  listen(listener: Listener, chat?: ChatKey): () => void {
    const listeners = this.#listeners.get(chat) ?? new Set()
    this.#listeners.set(chat, listeners.add(listener))
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.#listeners.delete(chat)
    }
  }

  emit(change: Change): void {
    if (this.#listeners.size > 0 && this.#waiting.push(change) === 1) queueMicrotask(() => this.#flush())
  }

  #flush(): void {
    const changes = this.#waiting
    this.#waiting = []
    for (const change of changes) {
      if (change.type === 'restore' || change.type === 'close') {
        for (const listeners of [...this.#listeners.values()]) tell(listeners, change)
        continue
      }
      tell(this.#listeners.get(undefined), change)
      if ('chat' in change) tell(this.#listeners.get(change.chat), change)
    }
  }
}

function tell(listeners: Set<Listener> | undefined, change: Change): void {
  if (!listeners) return
  for (const listener of listeners) {
    try {
      listener(change)
    } catch (error) {
      // Still an uncaught error, but the other listeners miss nothing.
      queueMicrotask(() => {
        throw error
      })
    }
  }
}
