import type { AnyStateMachine } from 'xstate'
import type { Address } from '../../address.ts'
import { errorMessage } from '../../checks.ts'
import { addressOfSenderKey } from '../../kernel/names.ts'
import { resume } from '../actor/catch-up.ts'
import { UnknownFlow } from '../actor/migrate.ts'
import { unsealConversation } from '../format.ts'
import { Conversation } from './conversation.ts'

/** A stored conversation that this code cannot go on with. `cause` says why. */
export class Unresumable extends Error {
  override readonly name = 'Unresumable'
  readonly key: string
  readonly record: string

  constructor(key: string, record: string, cause: unknown) {
    super(errorMessage(cause), { cause })
    this.key = key
    this.record = record
  }
}

/** Brings a stored conversation to life, with no effect on anything. `chat` is that of the mailbox it came from. */
export function openConversation(
  flows: ReadonlyMap<string, AnyStateMachine>,
  { key, record, chat, now }: { key: string; record: string; chat: Address; now: number },
): Conversation {
  try {
    const stored = unsealConversation(record)
    const flow = flows.get(stored.f)
    if (!flow) throw new UnknownFlow(stored.f)
    const conversation = new Conversation(
      key,
      flow,
      resume(flow, stored, now),
      stored.a ?? addressOfSenderKey(chat, key) ?? chat,
      stored,
    )
    // The chat may have been given a new id since the address was stored.
    if (stored.a && !conversation.shared) conversation.address = { ...stored.a, chatId: chat.chatId }
    return conversation
  } catch (error) {
    throw new Unresumable(key, record, error)
  }
}
