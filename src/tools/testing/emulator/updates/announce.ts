import type { ChatMember, ChatMemberUpdated, Message, User } from 'grammy/types'
import { businessOf, touch } from '../state/chats.ts'
import { isAdmin, isPresent, memberOf, STAND_INS } from '../state/members.ts'
import { asDelivered, contentOf, forwardOrigin, isService, post } from '../state/messages.ts'
import type { ChatRecord } from '../state/records.ts'
import { unixTime, type World } from '../state/world.ts'
import { enqueue } from './queue.ts'

/** Queues the update for a new or edited message, if the bot gets to see it. */
export function announceMessage(world: World, chat: ChatRecord, message: Message, edited = false): void {
  if (botSees(world, chat, message)) {
    const plain = chat.info.type === 'channel' ? 'channel_post' : 'message'
    const kind = chat.business === undefined ? plain : 'business_message'
    enqueue(world, edited ? `edited_${kind}` : kind, edited ? asDelivered(chat, message) : message)
  }
  if (!edited) forwardToDiscussion(world, chat, message)
}

/** A channel's posts appear by themselves in its discussion group. */
export function forwardToDiscussion(world: World, chat: ChatRecord, message: Message): void {
  const group = chat.info.type === 'channel' ? world.state.chats.get(chat.linkedId ?? 0) : undefined
  if (!group || isService(message)) return
  const sender = { from: STAND_INS.telegram, sender_chat: chat.info, is_automatic_forward: true } as const
  const copy = post(world, group, { ...sender, ...forwardOrigin(message), ...contentOf(message) }, { byBot: false })
  announceMessage(world, group, copy.message)
}

function botSees(world: World, chat: ChatRecord, message: Message): boolean {
  if (chat.info.type === 'private') return businessOf(world, chat)?.is_enabled ?? true
  const bot = memberOf(world, chat, world.bot)
  if (!isPresent(bot)) return false
  if (world.settings.me.can_read_all_group_messages || isAdmin(bot) || isService(message)) return true
  const target = message.reply_to_message
  if (target?.from?.id === world.bot.id && !target.forum_topic_created) return true
  if (message.via_bot?.id === world.bot.id) return true
  const first = (message.entities ?? message.caption_entities)?.[0]
  if (first?.type !== 'bot_command' || first.offset !== 0) return false
  const addressee = (message.text ?? message.caption ?? '').slice(0, first.length).split('@')[1]
  return addressee === undefined || addressee.toLowerCase() === world.settings.me.username.toLowerCase()
}

export function botIsAdmin(world: World, chat: ChatRecord): boolean {
  return isAdmin(memberOf(world, chat, world.bot))
}

/** Changes somebody's standing. The bot hears of its own, and of others' where it is an admin. */
export function changeMember(
  world: World,
  chat: ChatRecord,
  member: ChatMember,
  by: User,
  extra: Partial<ChatMemberUpdated> = {},
): void {
  const before = memberOf(world, chat, member.user)
  if (JSON.stringify(before) === JSON.stringify(member)) return
  chat.members?.set(member.user.id, member)
  touch(world, chat)
  const change = { chat: chat.info, from: by, date: unixTime(world), old_chat_member: before, new_chat_member: member }
  if (member.user.id === world.bot.id) enqueue(world, 'my_chat_member', change)
  else if (botIsAdmin(world, chat)) enqueue(world, 'chat_member', { ...change, ...extra })
  if (chat.info.type === 'channel' || isPresent(before) === isPresent(member)) return

  const notice = isPresent(member) ? { new_chat_members: [member.user] } : { left_chat_member: member.user }
  const { message } = post(world, chat, { from: by, ...notice }, { byBot: false })
  // The notice of its own removal is the last thing that a bot gets from a chat.
  if (member.user.id === world.bot.id) enqueue(world, 'message', message)
  else announceMessage(world, chat, message)
}
