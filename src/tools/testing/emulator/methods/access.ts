import type { ChatMember, User } from 'grammy/types'
import { badRequest, forbidden } from '../refusal.ts'
import { businessChatKey, businessOf, findBusiness } from '../state/chats.ts'
import { type ADMIN_RIGHTS, hasRight, isPresent, memberOf } from '../state/members.ts'
import type { ChatRecord, StoredMessage } from '../state/records.ts'
import type { World } from '../state/world.ts'
import type { Params } from '../wire/params.ts'

const DAY = 86_400_000

/** The chat that a call names, if the bot is still in it. */
export function findChat(world: World, params: Params, field = 'chat_id'): ChatRecord {
  const chat = lookUp(world, params, field)
  if (chat.migratedTo !== undefined) {
    throw badRequest('group chat was upgraded to a supergroup chat', { migrate_to_chat_id: chat.migratedTo })
  }
  const { type } = chat.info
  if (type === 'private') return chat
  if (chat.access === 'deleted') {
    throw type === 'group' ? forbidden('the group chat was deleted') : badRequest('chat not found')
  }
  const bot = memberOf(world, chat, world.bot)
  if (bot.status === 'kicked') throw forbidden(`bot was kicked from the ${type} chat`)
  if (!isPresent(bot)) throw forbidden(`bot is not a member of the ${type} chat`)
  return chat
}

function lookUp(world: World, params: Params, field: string): ChatRecord {
  const { chats, usernames } = world.state
  const given = params.values[field]
  if (given == null || given === '') throw badRequest(`${field} is empty`)
  const isName = typeof given === 'string' && given.startsWith('@')
  const id = (isName ? usernames.get(given.slice(1).toLowerCase()) : params.integer(field)) ?? 0
  const connectionId = params.text('business_connection_id')
  if (connectionId) {
    const [key, connection] = findBusiness(world, connectionId) ?? []
    if (key === undefined) throw badRequest('business connection not found')
    const chat = chats.get(businessChatKey(key, id))
    if (!chat || !connection?.is_enabled) throw badRequest('BUSINESS_PEER_INVALID')
    return chat
  }
  const chat = chats.get(id)
  if (chat) return chat
  throw id === world.bot.id ? forbidden("the bot can't send messages to the bot") : badRequest('chat not found')
}

/** The checks that Telegram's back end makes, after all others, on whatever writes to a private chat. */
export function checkReachable(world: World, chat: ChatRecord): void {
  if (chat.info.type !== 'private') return
  const connection = businessOf(world, chat)
  if (connection) {
    const isRecent = world.clock.now() - (chat.lastIncomingAt ?? Number.NEGATIVE_INFINITY) <= DAY
    if (!connection.rights?.can_reply || !isRecent) throw badRequest('BUSINESS_PEER_INVALID')
  }
  if (world.state.users.get(chat.info.id)?.is_bot) throw forbidden("the bot can't send messages to the bot")
  if (chat.access === 'blocked') throw forbidden('bot was blocked by the user')
  if (chat.access === 'deactivated') throw forbidden('user is deactivated')
  if (chat.access === 'unstarted' && world.clock.now() > (chat.reachableUntil ?? -1)) {
    throw forbidden("bot can't initiate conversation with a user")
  }
}

/** `purpose` completes "message to … not found". */
export function findMessage(chat: ChatRecord, id: number | undefined, purpose: string): StoredMessage {
  const stored = chat.messages.get(id ?? 0)
  if (!stored) throw badRequest(`message to ${purpose} not found`)
  return stored
}

export function findUser(world: World, params: Params): User {
  const id = params.integer('user_id')
  if (id === undefined || id <= 0) throw badRequest('invalid user_id specified')
  const user = id === world.bot.id ? world.bot : world.state.users.get(id)
  if (!user) throw badRequest('user not found')
  return user
}

export function botIn(world: World, chat: ChatRecord): ChatMember {
  return memberOf(world, chat, world.bot)
}

/** `purpose` completes "not enough rights to …". */
export function checkRight(
  world: World,
  chat: ChatRecord,
  right: (typeof ADMIN_RIGHTS)[number],
  purpose: string,
): void {
  if (!hasRight(botIn(world, chat), right)) throw badRequest(`not enough rights to ${purpose}`)
}

export function readMessageIds(params: Params): number[] {
  const ids = params.list('message_ids')?.map(Number) ?? []
  if (ids.length === 0) throw badRequest('message identifiers are not specified')
  if (ids.length > 100) throw badRequest('too many message identifiers specified')
  if (ids.some((id) => !Number.isInteger(id) || id <= 0)) throw badRequest('invalid message identifier specified')
  return ids
}
