import type { Message, User } from 'grammy/types'
import { businessOf, chatHistory, existing, liveChat, note } from '../state/chats.ts'
import { hasRight, isPermitted, isPresent, memberOf, permissionFor, STAND_INS } from '../state/members.ts'
import { post } from '../state/messages.ts'
import type { ChatRecord, Content, StoredMessage } from '../state/records.ts'
import { announceMessage } from '../updates/announce.ts'
import { messagesInView, type Seen, type Viewpoint } from '../view/viewpoint.ts'

/** A person in a chat. */
export interface Seat extends Viewpoint {
  readonly userId: number
  /** They write as the group. */
  readonly anonymous?: boolean | undefined
  /** They write as this channel. */
  readonly channelId?: number | undefined
}

export function userAt({ world, userId }: Seat): User {
  return existing(world.state.users.get(userId), 'user')
}

export function chatAt({ world, chatKey }: Seat): ChatRecord {
  return liveChat(world, chatKey)
}

export function senderAt(seat: Seat): Content {
  const { info } = chatAt(seat)
  if (info.type === 'channel') return { sender_chat: info }
  if (seat.anonymous) return { from: STAND_INS.anonymousAdmin, sender_chat: info }
  if (seat.channelId === undefined) return { from: userAt(seat) }
  return { from: STAND_INS.channel, sender_chat: liveChat(seat.world, seat.channelId).info }
}

/** Puts into the transcript what this person does. */
export function noteAt(seat: Seat, action: string, about?: Message, topicId = seat.topicId): void {
  note(seat.world, chatAt(seat), { text: `${userAt(seat).first_name} ${action}`, about, topicId })
}

/** Refuses what Telegram's apps would not let this person do. */
export function checkCanAct(seat: Seat, content?: Content): void {
  const chat = chatAt(seat)
  const user = userAt(seat)
  const refuse = (why: string): never => {
    throw new Error(`${user.first_name} cannot do that: ${why}`)
  }
  if (chat.access === 'deactivated') refuse('the account is deleted. Use another user.')
  if (chat.access === 'deleted') refuse('the group is deleted. Use another group.')
  if (content && chat.access === 'blocked') refuse('they have blocked the bot. Call unblocks() first.')
  if (chat.info.type === 'private') return
  const member = memberOf(seat.world, chat, user)
  if (!isPresent(member)) refuse(`their status in ${chat.info.title} is '${member.status}'. Call joins() first.`)
  if (!content) return
  const [permission, what] = permissionFor(content)
  if (!isPermitted(chat, member, permission))
    refuse(`they may not send ${what} in ${chat.info.title}. Give them the right.`)
  const topic = chat.topics?.get(seat.topicId ?? 0)
  if (topic?.status === 'deleted' || (topic?.status === 'closed' && !hasRight(member, 'can_manage_topics'))) {
    refuse(`the topic ${topic.name} is ${topic.status}. Use an open topic.`)
  }
}

/** Adds this person's message to the chat, and tells the bot nothing. */
export function write(seat: Seat, content: Content, replyTo?: Message): StoredMessage {
  checkCanAct(seat, content)
  const { world, topicId } = seat
  const chat = chatAt(seat)
  if (chat.access === 'unstarted') chat.access = 'open'
  if (businessOf(world, chat) && seat.userId === chat.info.id) chat.lastIncomingAt = world.clock.now()
  const target = replyTo && findSeen(seat, replyTo).stored.message
  return post(world, chat, { ...senderAt(seat), ...content }, { byBot: false, topicId, replyTo: target })
}

export function send(seat: Seat, content: Content, replyTo?: Message): Message {
  const { message } = write(seat, content, replyTo)
  announceMessage(seat.world, chatAt(seat), message)
  return message
}

/** The present version of a message in this person's chat. */
export function findSeen(seat: Seat, message: Message): Seen {
  const chat = chatHistory(seat.world, seat.chatKey).find(({ info }) => info.id === message.chat?.id)
  const stored = chat?.messages.get(message.message_id)
  if (chat && stored) return { chat, stored }
  const why = chat ? 'is deleted' : 'is not in this chat'
  throw new Error(`That message ${why}. Pass one of chat.messages.`)
}

/** The given message, or else the newest in view that fits. `what` names such a message. */
export function findNewest(
  seat: Seat,
  given: Message | undefined,
  what: string,
  fits: (stored: StoredMessage) => unknown,
): Seen {
  const found = (given ? [findSeen(seat, given)] : messagesInView(seat)).findLast(({ stored }) => fits(stored))
  if (found) return found
  throw new Error(
    given
      ? `That message is no ${what}. Pass one that is.`
      : `${userAt(seat).first_name} sees no ${what} in this chat.`,
  )
}

export function isOwn(seat: Seat, { message, byBot }: StoredMessage): boolean {
  const sender = senderAt(seat)
  return !byBot && message.from?.id === sender.from?.id && message.sender_chat?.id === sender.sender_chat?.id
}
