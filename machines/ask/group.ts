import {
  type Address,
  currentChat,
  fmt,
  keyboard,
  parentOf,
  type Replies,
  type Scope,
  send,
  type Text,
} from 'statechat'
import type { AnyActorRef, AnyStateMachine } from 'xstate'
import type { Args } from '../core/chart.ts'

const SETTINGS = Symbol.for('statechat.flow')

/** Whether the bot gets a message here only if it is a reply to one of its own. */
export function hearsOnlyReplies(): boolean {
  const { address, me, update } = currentChat()
  if (address.chatId >= 0 || me?.can_read_all_group_messages !== false || address.directMessagesTopicId) return false
  // A channel is its own sender, and takes no forced reply. So is a group, when an anonymous admin writes.
  return address.userId !== address.chatId || update?.message !== undefined
}

/** Whether the conversation is the sender's alone. */
function isPersonal(actor: AnyActorRef | undefined, address: Address): boolean {
  const parent = actor && parentOf(actor)
  if (parent) return isPersonal(parent, address)
  const { config } = Object(actor?.src) as Partial<AnyStateMachine>
  const scope: Scope = Object(config)[SETTINGS]?.scope ?? 'sender'
  return typeof scope === 'function' ? scope(address) !== scope({ ...address, userId: 1 }) : scope !== 'chat'
}

/**
 * A message that opens a reply in the app of whoever is to answer. Telegram tells who that is from the message that it
 * quotes, or from a mention. After a press, a timer or a task, there is none of the user's to quote.
 */
export function forcingReply(text: Text, { self }: Args): Replies {
  const { address, update } = currentChat()
  const { userId = 0 } = address
  if (userId <= 0 || !isPersonal(self, address)) return send.text(text, { keyboard: keyboard.forceReply() })
  const selective = keyboard.forceReply({ selective: true })
  if ((update?.message ?? update?.edited_message)?.from?.id === userId)
    return send.text(text, { keyboard: selective, replyTo: true })
  const presser = update?.callback_query?.from
  const mention = fmt.mention(presser?.id === userId ? `${presser.first_name}:` : '👤', userId)
  return send.text(fmt`${mention} ${text}`, { keyboard: selective })
}
