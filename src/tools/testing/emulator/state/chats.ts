import type { BusinessConnection, Chat, User } from 'grammy/types'
import type { ChatKey, ChatRecord, LogEntry } from './records.ts'
import type { World } from './world.ts'

export function addChat(world: World, info: Chat, key: ChatKey = info.id): ChatRecord {
  const chat: ChatRecord = { key, info, messages: new Map(), log: [], lastMessageId: 0, access: 'open' }
  if (info.type !== 'private') {
    chat.members = new Map()
    if (info.username) world.state.usernames.set(info.username.toLowerCase(), info.id)
  }
  world.state.chats.set(key, chat)
  touch(world, chat)
  return chat
}

export function privateChatOf({ id, first_name, last_name, username }: User): Chat.PrivateChat {
  return { id, type: 'private', first_name, ...(last_name && { last_name }), ...(username && { username }) }
}

/** Makes a user known. Until they start the bot, it cannot write to them. */
export function addUser(world: World, user: User): ChatRecord {
  world.state.users.set(user.id, user)
  const known = world.state.chats.get(user.id)
  if (known) return Object.assign(known, { info: privateChatOf(user) })
  return Object.assign(addChat(world, privateChatOf(user)), { access: 'unstarted' })
}

export function businessChatKey(business: string, chatId: number): ChatKey {
  return `${chatId}:${business}`
}

/** The key and record of the business that now has this connection id. */
export function findBusiness(world: World, id: string): [string, BusinessConnection] | undefined {
  const direct = world.state.businesses.get(id)
  if (direct?.id === id) return [id, direct]
  return [...world.state.businesses].find(([, connection]) => connection.id === id)
}

export function businessOf(world: World, chat: ChatRecord): BusinessConnection | undefined {
  return chat.business === undefined ? undefined : world.state.businesses.get(chat.business)
}

/** Looks up what a handle points at. Only a restore to an earlier state can have removed it. */
export function existing<T>(record: T | undefined, what: string): T {
  if (record !== undefined) return record
  throw new Error(`This ${what} was made after the state that the emulator was restored to. Make it again.`)
}

/** The chat where people now talk: for an upgraded group, its supergroup. */
export function liveChat(world: World, key: ChatKey): ChatRecord {
  const chat = existing(world.state.chats.get(key), 'chat')
  return chat.migratedTo === undefined ? chat : liveChat(world, chat.migratedTo)
}

/** The records that people see as one chat, oldest first. */
export function chatHistory(world: World, key: ChatKey): ChatRecord[] {
  const chat = liveChat(world, key)
  const earlier = chat.migratedFrom === undefined ? undefined : world.state.chats.get(chat.migratedFrom)
  return earlier ? [earlier, chat] : [chat]
}

/** The key under which a chat's changes are announced, which an upgrade leaves the same. */
export function viewKey(chat: ChatRecord): ChatKey {
  return chat.migratedFrom ?? chat.key
}

export function touch(world: World, chat: ChatRecord): void {
  world.changes.emit({ type: 'chat', chat: viewKey(chat) })
}

export function record(world: World, chat: ChatRecord, entry: LogEntry): void {
  if (world.settings.history) liveChat(world, chat.key).log.push(entry)
}

/** Puts something that is not a message into the transcript. */
export function note(world: World, chat: ChatRecord, entry: Omit<LogEntry & { type: 'note' }, 'type'>): void {
  record(world, chat, { type: 'note', ...entry })
  touch(world, chat)
}
