import type { ForceReply, Message, ReplyKeyboardMarkup, ReplyKeyboardRemove } from 'grammy/types'
import { businessOf, record, viewKey } from './chats.ts'
import { keyboardLabels, showKeyboard } from './keyboards.ts'
import type { ChatRecord, Content, StoredMessage } from './records.ts'
import { unixTime, type World } from './world.ts'

const KEPT_WITHOUT_HISTORY = 10

export interface Posting {
  readonly byBot: boolean
  readonly topicId?: number | undefined
  readonly replyTo?: Message | undefined
  /** Markup that belongs to the chat, not to the message. */
  readonly keyboard?: ReplyKeyboardMarkup | ReplyKeyboardRemove | ForceReply | undefined
}

/** Adds a message to a chat. Whether the bot gets an update for it is the caller's business. */
export function post(world: World, chat: ChatRecord, content: Content, posting: Posting): StoredMessage {
  const { byBot, keyboard } = posting
  // A business account numbers its messages across all its chats.
  if (chat.business !== undefined) chat.lastMessageId = Math.max(chat.lastMessageId, world.state.serial++)
  const message: Message = { message_id: ++chat.lastMessageId, chat: chat.info, date: unixTime(world), ...content }
  place(world, chat, message, posting)
  const stored: StoredMessage = { message, byBot, locked: keyboard !== undefined }
  keep(world, chat, stored)
  if (byBot) chat.action = chat.draft = undefined
  if (keyboard) showKeyboard(chat, message, keyboard)
  record(world, chat, {
    type: 'message',
    message,
    byBot,
    topicId: topicOf(message),
    keyboard: keyboardLabels(keyboard),
  })
  world.changes.emit({ type: 'message', chat: viewKey(chat), message, byBot })
  return stored
}

export function keep(world: World, { messages }: ChatRecord, stored: StoredMessage): void {
  messages.set(stored.message.message_id, stored)
  if (!world.settings.history && messages.size > KEPT_WITHOUT_HISTORY)
    messages.delete(messages.keys().next().value ?? 0)
}

/** Sets the fields that tell where in its chat a new message stands. */
function place(world: World, chat: ChatRecord, message: Message, { replyTo, ...posting }: Posting): void {
  const connection = businessOf(world, chat)
  if (connection) message.business_connection_id = connection.id
  const topicId = posting.topicId ?? (replyTo && topicOf(replyTo))
  let target = replyTo
  if (chat.info.is_direct_messages) {
    const user = world.state.users.get(topicId ?? 0)
    if (user) message.direct_messages_topic = { topic_id: user.id, user }
  } else if (topicId !== undefined) {
    message.message_thread_id = topicId
    message.is_topic_message = true
    if (chat.info.is_forum) target ??= chat.topics?.get(topicId)?.root
  } else if (replyTo && chat.info.type === 'supergroup') {
    if (!chat.info.is_forum || world.settings.threadIdInGeneralReplies) {
      message.message_thread_id = replyTo.message_thread_id ?? replyTo.message_id
    }
  }
  if (target) message.reply_to_message = withoutReply(target)
}

export function topicOf(message: Message): number | undefined {
  return message.is_topic_message ? message.message_thread_id : message.direct_messages_topic?.topic_id
}

export function withoutReply(message: Message): NonNullable<Message['reply_to_message']> {
  const { reply_to_message: _, ...rest } = message
  return rest as NonNullable<Message['reply_to_message']>
}

/** The message as an update would carry it now: a reply to a deleted message no longer shows its target. */
export function asDelivered(chat: ChatRecord, message: Message): Message {
  const target = message.reply_to_message
  if (!target || target.forum_topic_created) return message
  const current = chat.messages.get(target.message_id)
  return current ? { ...message, reply_to_message: withoutReply(current.message) } : withoutReply(message)
}

/** The message with these fields replaced; one given as `undefined` is removed. */
export function withFields(message: Message, fields: Content): Message {
  const entries = Object.entries({ ...message, ...fields }).filter(([, value]) => value !== undefined)
  return Object.fromEntries(entries) as unknown as Message
}

export function edit(world: World, chat: ChatRecord, stored: StoredMessage, fields: Content): Message {
  const before = stored.message
  const message = withFields(before, { ...fields, edit_date: unixTime(world) })
  record(world, chat, { type: 'edit', message, before, byBot: stored.byBot, topicId: topicOf(message) })
  return replace(world, chat, stored, message)
}

/** Changes a message with no mark of an edit, as a poll's results do. */
export function replace(world: World, chat: ChatRecord, stored: StoredMessage, message: Message): Message {
  stored.message = message
  world.changes.emit({ type: 'edit', chat: viewKey(chat), message, byBot: stored.byBot })
  return message
}

export function remove(world: World, chat: ChatRecord, { message, byBot }: StoredMessage, who: string): void {
  chat.messages.delete(message.message_id)
  chat.pinned &&= chat.pinned.filter((id) => id !== message.message_id)
  record(world, chat, { type: 'delete', message, who, topicId: topicOf(message) })
  world.changes.emit({ type: 'delete', chat: viewKey(chat), message, byBot })
}

const CONTENT_FIELDS = [
  'text',
  'entities',
  'caption',
  'caption_entities',
  'photo',
  'video',
  'animation',
  'audio',
  'document',
  'sticker',
  'voice',
  'video_note',
  'live_photo',
  'paid_media',
  'contact',
  'location',
  'venue',
  'dice',
  'poll',
  'invoice',
  'has_media_spoiler',
  'show_caption_above_media',
  'link_preview_options',
] as const

/** What a forward or a copy takes along. Empty for a service message. */
export function contentOf(message: Message): Content {
  return Object.fromEntries(CONTENT_FIELDS.filter((field) => field in message).map((field) => [field, message[field]]))
}

export function isService(message: Message): boolean {
  return !CONTENT_FIELDS.some((field) => field in message)
}

/** The fields that tell where a forwarded message came from. */
export function forwardOrigin(message: Message): Content {
  const { chat, date, sender_chat, from, message_id } = message
  if (message.forward_origin) return { forward_origin: message.forward_origin }
  if (chat.type === 'channel') return { forward_origin: { type: 'channel', date, chat, message_id } }
  if (sender_chat || !from) return { forward_origin: { type: 'chat', date, sender_chat: sender_chat ?? chat } }
  return { forward_origin: { type: 'user', date, sender_user: from } }
}
