// A raw update speaks of chats, people, files and queries that the emulator has not met. It takes them on,
// so that the bot can answer.
import type { BusinessConnection, Chat, ChatMember, Message, User } from 'grammy/types'
import { addChat, addUser, businessChatKey, findBusiness, record, viewKey } from '../state/chats.ts'
import { addFile } from '../state/files.ts'
import { memberWith, STAND_INS } from '../state/members.ts'
import { keep, topicOf } from '../state/messages.ts'
import { MEDIA_KINDS } from '../state/observed.ts'
import { openQuery } from '../state/queries.ts'
import type { ChatRecord, QueryRecord } from '../state/records.ts'
import { unixTime, type World } from '../state/world.ts'

interface Body {
  readonly id?: string
  readonly query_id?: string
  readonly guest_query_id?: string
  readonly business_connection_id?: string
  readonly inline_message_id?: string
  readonly chat?: Chat
  readonly from?: User
  readonly user?: User
  readonly message?: Message
  readonly new_chat_member?: ChatMember
}

const QUERY_KINDS = new Map<string, QueryRecord['kind']>([
  ['callback_query', 'callback'],
  ['inline_query', 'inline'],
  ['shipping_query', 'shipping'],
  ['pre_checkout_query', 'checkout'],
  ['guest_message', 'guest'],
  ['chat_join_request', 'join'],
])
const MESSAGE_KIND = /^(edited_)?(message|channel_post|business_message)$/
const STAND_IN_IDS: readonly number[] = Object.values(STAND_INS).map(({ id }) => id)

export function adopt(world: World, kind: string, raw: unknown): void {
  if (typeof raw !== 'object' || raw === null) return
  const body: Body = raw
  const sender = body.from ?? body.user
  const user = sender?.id === world.bot.id || STAND_IN_IDS.includes(sender?.id ?? 0) ? undefined : sender
  if (user && !world.state.users.has(user.id)) addUser(world, user)
  const inlineId = body.inline_message_id
  if (inlineId && !world.state.inlineMessages.has(inlineId)) world.state.inlineMessages.set(inlineId, 'elsewhere')
  if (kind === 'business_connection') world.state.businesses.set(body.id ?? '', raw as BusinessConnection)

  const chat = kind === 'guest_message' ? undefined : adoptChat(world, body.message ?? body)
  if (chat && user && !chat.members?.has(user.id) && kind !== 'chat_join_request') {
    chat.members?.set(user.id, memberWith(user, 'member'))
  }
  if (chat && MESSAGE_KIND.test(kind)) adoptMessage(world, chat, raw as Message)
  if (chat && body.message?.date && !chat.messages.has(body.message.message_id)) adoptMessage(world, chat, body.message)
  if (chat && kind.endsWith('chat_member') && body.new_chat_member?.user) {
    if (chat.members) chat.members.set(body.new_chat_member.user.id, body.new_chat_member)
    else chat.access = body.new_chat_member.status === 'kicked' ? 'blocked' : 'open'
  }
  if (chat && user && kind === 'chat_join_request') chat.joinRequests = (chat.joinRequests ?? new Set()).add(user.id)

  const queryKind = QUERY_KINDS.get(kind)
  const queryId = body.guest_query_id ?? body.query_id ?? body.id
  if (queryKind && user && queryId !== undefined) {
    openQuery(world, { kind: queryKind, user, chatKey: chat?.key }, String(queryId))
  }
}

function adoptChat(world: World, { chat: info, business_connection_id: connectionId }: Body): ChatRecord | undefined {
  if (typeof info?.id !== 'number') return undefined
  const business = connectionId === undefined ? undefined : adoptBusiness(world, connectionId)
  const key = business === undefined ? info.id : businessChatKey(business, info.id)
  const known = world.state.chats.get(key)
  if (known?.access === 'unstarted') known.access = 'open'
  if (known) return known
  const chat = addChat(world, info, key)
  chat.business = business
  chat.members?.set(world.bot.id, memberWith(world.bot, info.type === 'channel' ? 'administrator' : 'member'))
  return chat
}

function adoptBusiness(world: World, id: string): string {
  const known = findBusiness(world, id)
  if (known) return known[0]
  const user = { id: 1, is_bot: false, first_name: 'Owner' }
  const terms = { date: unixTime(world), rights: { can_reply: true }, is_enabled: true } as const
  world.state.businesses.set(id, { id, user, user_chat_id: user.id, ...terms })
  return id
}

function adoptMessage(world: World, chat: ChatRecord, message: Message): void {
  const byBot = message.from?.id === world.bot.id
  const topicId = topicOf(message)
  const before = chat.messages.get(message.message_id)?.message
  keep(world, chat, { message, byBot })
  chat.lastMessageId = Math.max(chat.lastMessageId, Number(message.message_id) || 0)
  chat.lastIncomingAt = world.clock.now()
  if (topicId !== undefined && message.is_topic_message && !chat.topics?.has(topicId)) {
    const root = message.reply_to_message?.forum_topic_created ? message.reply_to_message : message
    const name = root.forum_topic_created?.name ?? 'Topic'
    chat.topics = (chat.topics ?? new Map()).set(topicId, { root, name, status: 'open' })
  }
  for (const kind of MEDIA_KINDS) {
    for (const file of [message[kind] ?? []].flat()) {
      if (!world.state.files.has(file.file_id)) addFile(world, kind, { id: file.file_id, size: file.file_size })
    }
  }
  const isEdit = before !== undefined && message.edit_date !== undefined
  const entry = { message, byBot, topicId }
  record(world, chat, isEdit ? { type: 'edit', before, ...entry } : { type: 'message', ...entry })
  world.changes.emit({ type: isEdit ? 'edit' : 'message', chat: viewKey(chat), message, byBot })
}
