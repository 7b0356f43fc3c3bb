import type { Chat, Message, Update, User } from 'grammy/types'
import type { Address } from '../address.ts'
import { DEDUPE_MS } from '../store/contract.ts'

/** The fields that tell where an update belongs, in whichever kinds have them. Kinds yet to come follow suit. */
interface Payload {
  readonly chat?: Chat
  readonly message?: Partial<Message> | null
  readonly from?: User
  readonly user?: User
  readonly sender_chat?: Chat
  readonly actor_chat?: Chat
  readonly source?: { readonly user?: User }
  readonly boost?: { readonly source?: { readonly user?: User } }
}

export function kindOf(update: Update): string | undefined {
  for (const kind in update) if (kind !== 'update_id' && isObject(update[kind as keyof Update])) return kind
  return undefined
}

const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null

const payloadOf = (update: Update): Payload => (update[kindOf(update) as keyof Update] ?? {}) as Payload

export function senderOf(update: Update): User | undefined {
  const payload = payloadOf(update)
  return payload.from ?? payload.user ?? (payload.boost?.source ?? payload.source)?.user
}

const idOf = (party: { readonly id?: unknown } | undefined): number | undefined =>
  Number.isSafeInteger(party?.id) ? (party?.id as number) : undefined

export function addressOf(update: Update): Address | undefined {
  const payload = payloadOf(update)
  const message = (payload.message ?? payload) as Partial<Message>
  // For an anonymous admin or a channel, `from` is a stand-in that all of them share.
  const userId = idOf(payload.sender_chat ?? payload.actor_chat ?? senderOf(update))
  const chatId = idOf(message.chat) ?? userId
  if (chatId === undefined) return undefined
  const address: { -readonly [Field in keyof Address]: Address[Field] } = { chatId, userId: userId ?? chatId }
  // Outside a topic, `message_thread_id` is only the root of a reply thread. A draft is never in one.
  if (message.is_topic_message || (update.stopped_message_generation && message.message_thread_id))
    address.topicId = idOf({ id: message.message_thread_id })
  if (message.direct_messages_topic)
    address.directMessagesTopicId = idOf({ id: message.direct_messages_topic.topic_id })
  if (typeof message.business_connection_id === 'string') address.businessConnectionId = message.business_connection_id
  return address
}

/** The kinds that belong to a chat, and do not say in which of its topics. */
export const TOPICLESS_KINDS: readonly string[] = [
  ...['message_reaction', 'message_reaction_count', 'chat_member', 'my_chat_member', 'chat_join_request'],
  ...['chat_boost', 'removed_chat_boost', 'chosen_inline_result'],
]

/** Whether its address has no topic only because Telegram left it out, as it does from a message that is too old. */
export const isTopicless = (update: Update): boolean =>
  !update.message &&
  (update.callback_query ? !update.callback_query.message?.date : TOPICLESS_KINDS.includes(kindOf(update) ?? ''))

/** An update's own date, in milliseconds. Presses, queries and poll answers carry none. */
export function statedTime(update: Update): number | undefined {
  const { date, edit_date: edited = date } = Object(update[kindOf(update) as keyof Update])
  return edited > 0 ? edited * 1000 : undefined
}

/** The start of the second in which an update was sent. */
export function dateOf(update: Update, now: number): number | undefined {
  const time = statedTime(update)
  // Telegram keeps no update for longer, so an older date was made up, as in a fixture.
  return time !== undefined && time > now - DEDUPE_MS ? Math.min(time, now) : undefined
}

/** The latest time at which an update can have been sent. */
export const sentAt = ({ update, at }: { readonly update: Update; readonly at: number }): number =>
  Math.min(at, (dateOf(update, at) ?? at) + 999)
