import type { ReactionType } from 'grammy/types'
import { badRequest } from '../refusal.ts'
import { findBusiness, note, touch } from '../state/chats.ts'
import { flags, hasRight, PERMISSIONS } from '../state/members.ts'
import { post, topicOf, withoutReply } from '../state/messages.ts'
import { describeReacting } from '../state/reactions.ts'
import type { ChatRecord } from '../state/records.ts'
import type { World } from '../state/world.ts'
import { announceMessage } from '../updates/announce.ts'
import type { Method } from '../wire/exchange.ts'
import type { Params } from '../wire/params.ts'
import { botIn, checkReachable, findChat, findMessage } from './access.ts'
import { senderIn } from './sending.ts'

// The only emoji that a bot can react with.
const REACTIONS = new Set(
  '👍 👎 ❤ 🔥 🥰 👏 😁 🤔 🤯 😱 🤬 😢 🎉 🤩 🤮 💩 🙏 👌 🕊 🤡 🥱 🥴 😍 🐳 ❤‍🔥 🌚 🌭 💯 🤣 ⚡ 🍌 🏆 💔 🤨 😐 🍓 🍾 💋 🖕 😈 😴 😭 🤓 👻 👨‍💻 👀 🎃 🙈 😇 😨 🤝 ✍ 🤗 🫡 🎅 🎄 ☃ 💅 🤪 🗿 🆒 💘 🙉 🦄 😘 💊 🙊 😎 👾 🤷‍♂ 🤷 🤷‍♀ 😡'.split(
    ' ',
  ),
)
const GIFT_TYPES = ['unlimited_gifts', 'limited_gifts', 'unique_gifts', 'premium_subscription', 'gifts_from_channels']

function readReaction(given: Params): ReactionType {
  const emoji = given.text('emoji')?.replaceAll('\uFE0F', '') ?? ''
  const custom_emoji_id = given.text('custom_emoji_id')
  if (given.text('type') === 'emoji' && REACTIONS.has(emoji)) return { type: 'emoji', emoji } as ReactionType
  if (given.text('type') === 'custom_emoji' && custom_emoji_id) return { type: 'custom_emoji', custom_emoji_id }
  throw badRequest('REACTION_INVALID')
}

function findChatToPinIn(world: World, params: Params): ChatRecord {
  const chat = findChat(world, params)
  const right = chat.info.type === 'channel' ? 'can_edit_messages' : 'can_pin_messages'
  if (chat.info.type !== 'private' && !hasRight(botIn(world, chat), right)) {
    throw badRequest('not enough rights to manage pinned messages in the chat')
  }
  checkReachable(world, chat)
  return chat
}

function newestPinned({ pinned = [] }: ChatRecord): number {
  return Math.max(0, ...pinned)
}

export const chatMethods: Record<string, Method> = {
  getMe: (world) => world.settings.me,

  getChat(world, params) {
    const chat = findChat(world, params)
    const isGroup = chat.info.type === 'group' || chat.info.type === 'supergroup'
    const pinned = chat.messages.get(newestPinned(chat))
    return {
      ...chat.info,
      accent_color_id: 0,
      max_reaction_count: 11,
      accepted_gift_types: flags(GIFT_TYPES, () => false),
      permissions: isGroup ? flags(PERMISSIONS, (it) => chat.permissions?.[it] ?? true) : undefined,
      pinned_message: pinned && withoutReply(pinned.message),
      linked_chat_id: chat.linkedId,
    }
  },

  getBusinessConnection(world, params) {
    const found = findBusiness(world, params.text('business_connection_id') ?? '')
    if (!found) throw badRequest('business connection not found')
    return found[1]
  },

  pinChatMessage(world, params) {
    const chat = findChatToPinIn(world, params)
    const { message } = findMessage(chat, params.integer('message_id'), 'pin')
    if (chat.pinned?.includes(message.message_id)) return true
    chat.pinned = [...(chat.pinned ?? []), message.message_id]
    const notice = { ...senderIn(world, chat), pinned_message: withoutReply(message) }
    announceMessage(world, chat, post(world, chat, notice, { byBot: false, topicId: topicOf(message) }).message)
    return true
  },

  unpinChatMessage(world, params) {
    const chat = findChatToPinIn(world, params)
    const { message } = findMessage(chat, params.integer('message_id') || newestPinned(chat), 'unpin')
    chat.pinned = chat.pinned?.filter((id) => id !== message.message_id)
    touch(world, chat)
    return true
  },

  unpinAllChatMessages(world, params) {
    const chat = findChatToPinIn(world, params)
    chat.pinned = undefined
    touch(world, chat)
    return true
  },

  setMessageReaction(world, params) {
    const reactions = (params.objects('reaction', 'ReactionType') ?? []).map(readReaction)
    const chat = findChat(world, params)
    const stored = findMessage(chat, params.integer('message_id'), 'react')
    if (reactions.length > 1) throw badRequest('REACTIONS_TOO_MANY')
    checkReachable(world, chat)
    stored.reactions = (stored.reactions ?? new Map()).set(world.bot.id, reactions)
    const text = `${world.bot.first_name} ${describeReacting(reactions)}`
    note(world, chat, { text, about: stored.message, topicId: topicOf(stored.message) })
    return true
  },
}
