import type { Message } from 'grammy/types'
import { badRequest } from '../refusal.ts'
import { businessOf } from '../state/chats.ts'
import { hasRight, isPermitted, permissionFor } from '../state/members.ts'
import { forwardOrigin, post } from '../state/messages.ts'
import type { ChatRecord, Content, StoredMessage } from '../state/records.ts'
import { hasTopics } from '../state/topics.ts'
import type { World } from '../state/world.ts'
import { checkLength, readFormatted } from '../text/formatted.ts'
import { forwardToDiscussion } from '../updates/announce.ts'
import type { Params } from '../wire/params.ts'
import { botIn, checkReachable, findChat } from './access.ts'
import { sendEphemeral } from './ephemeral.ts'
import { checkRate } from './flood.ts'
import { checkMarkup, type Markup, readMarkup } from './markup.ts'

interface Reply {
  readonly target?: Message
  /** A quote, or the mark of a reply to another chat. */
  readonly fields?: Content
}

/** Sends one message, making the checks in Telegram's order. */
export function send(world: World, params: Params, content: Content): StoredMessage {
  return sendAll(world, params, [content], readMarkup(world, params))[0] as StoredMessage
}

/** Sends all of the messages or none. */
export function sendAll(world: World, params: Params, contents: Content[], markup: Markup = {}): StoredMessage[] {
  const chat = findChat(world, params)
  const topicId = readTopic(world, chat, params)
  const reply = readReply(world, chat, params)
  for (const content of contents) {
    checkLength(content)
    checkPermitted(world, chat, content)
  }
  checkReachable(world, chat)
  checkTopicOpen(world, chat, topicId)
  checkMarkup(world, markup, chat.info.type)
  checkRate(world, chat, params.flag('allow_paid_broadcast'))

  const common: Content = { ...senderIn(world, chat), ...reply.fields }
  if (markup.inline) common.reply_markup = markup.inline
  if (params.flag('protect_content')) common.has_protected_content = true
  if (params.has('message_effect_id')) common.effect_id = params.text('message_effect_id')
  const posting = { byBot: true, topicId, replyTo: reply.target, keyboard: markup.keyboard }
  return contents.map((content) => {
    const ephemeral = sendEphemeral(world, chat, params, { ...common, ...content })
    if (ephemeral) return ephemeral
    const stored = post(world, chat, { ...common, ...content }, posting)
    forwardToDiscussion(world, chat, stored.message)
    return stored
  })
}

export function senderIn(world: World, chat: ChatRecord): Content {
  const connection = businessOf(world, chat)
  if (connection) return { from: connection.user, sender_business_bot: world.bot }
  return chat.info.type === 'channel' ? { sender_chat: chat.info } : { from: world.bot }
}

/** Where a chat has no topics, `message_thread_id` is ignored. */
export function readTopic(world: World, chat: ChatRecord, params: Params): number | undefined {
  if (chat.info.is_direct_messages) {
    const userId = params.integer('direct_messages_topic_id')
    if (userId !== undefined && userId !== world.bot.id && chat.members?.has(userId)) return userId
    throw badRequest('wrong direct messages topic identifier specified')
  }
  const topicId = params.integer('message_thread_id')
  if (!topicId || !(chat.topics || hasTopics(world, chat))) return undefined
  if (!chat.topics?.has(topicId)) throw badRequest('message thread not found')
  return topicId
}

function checkTopicOpen(world: World, chat: ChatRecord, topicId: number | undefined): void {
  const status = chat.topics?.get(topicId ?? 0)?.status
  if (status === 'deleted') throw badRequest('TOPIC_DELETED')
  if (status === 'closed' && !hasRight(botIn(world, chat), 'can_manage_topics')) throw badRequest('TOPIC_CLOSED')
}

function checkPermitted(world: World, chat: ChatRecord, content: Content): void {
  if (chat.info.type === 'private') return
  const [permission, what] = permissionFor(content)
  if (isPermitted(chat, botIn(world, chat), permission)) return
  if (chat.info.type === 'channel') throw badRequest('need administrator rights in the channel chat')
  throw badRequest(`not enough rights to send ${what} to the chat`)
}

function readReply(world: World, chat: ChatRecord, params: Params): Reply {
  const given = params.object('reply_parameters', 'reply parameters')
  const id = given ? given.integer('message_id') : params.integer('reply_to_message_id')
  if (!id) return {}
  const home = given?.has('chat_id') && chat.business === undefined ? findChat(world, given) : chat
  const target = home.messages.get(id)?.message
  if (!target) {
    if ((given ?? params).flag('allow_sending_without_reply') || chat.business !== undefined) return {}
    throw badRequest('message to be replied not found')
  }
  const fields = readQuote(world, given, target)
  if (home === chat) return { target, fields }
  const origin = forwardOrigin(target).forward_origin
  return { fields: { ...fields, ...(origin && { external_reply: { origin } }) } }
}

function readQuote(world: World, given: Params | undefined, target: Message): Content {
  if (!given?.text('quote')) return {}
  const { text } = readFormatted(world, given, ['quote', 'quote_parse_mode', 'quote_entities'])
  const position = (target.text ?? target.caption ?? '').indexOf(text)
  if (position < 0) throw badRequest('QUOTE_TEXT_INVALID')
  return { quote: { text, position, is_manual: true } }
}
