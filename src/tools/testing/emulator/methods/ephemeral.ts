import type { Message, User } from 'grammy/types'
import { badRequest } from '../refusal.ts'
import { note } from '../state/chats.ts'
import { isAdmin } from '../state/members.ts'
import type { ChatRecord, Content, StoredMessage } from '../state/records.ts'
import { unixTime, type World } from '../state/world.ts'
import { readCaption, readText } from '../text/formatted.ts'
import type { Method } from '../wire/exchange.ts'
import type { Params } from '../wire/params.ts'
import { botIn, findChat } from './access.ts'

function findReceiver(world: World, params: Params): User {
  const user = world.state.users.get(params.integer('receiver_user_id') ?? 0)
  if (!user) throw badRequest('user not found')
  return user
}

const wordsOf = ({ text, caption }: Content): string => text ?? caption ?? 'a message with no text'

/** Undefined for an ordinary message. An ephemeral one shows only in the transcript. */
export function sendEphemeral(
  world: World,
  chat: ChatRecord,
  params: Params,
  content: Content,
): StoredMessage | undefined {
  const given = params.object('ephemeral_message_parameters')
  const answersOne = params.object('reply_parameters')?.has('ephemeral_message_id')
  if (!given && answersOne) throw badRequest('a reply to an ephemeral message must be ephemeral')
  if (!given) return undefined
  if (chat.info.type !== 'group' && chat.info.type !== 'supergroup')
    throw badRequest('method is available only in groups')
  if (!answersOne && !given.has('callback_query_id') && !isAdmin(botIn(world, chat)))
    throw badRequest('CHAT_ADMIN_REQUIRED')
  const receiver_user = findReceiver(world, given)
  const ids = { message_id: 0, ephemeral_message_id: ++world.state.serial }
  const message: Message = { ...ids, chat: chat.info, date: unixTime(world), receiver_user, ...content }
  note(world, chat, { text: `${world.bot.first_name}, to ${receiver_user.first_name} alone: ${wordsOf(content)}` })
  return { message, byBot: true }
}

const change =
  (describe: (world: World, params: Params) => string): Method =>
  (world, params) => {
    const what = describe(world, params)
    const chat = findChat(world, params)
    const { first_name: name } = findReceiver(world, params)
    if (!params.integer('ephemeral_message_id')) throw badRequest('MESSAGE_ID_INVALID')
    note(world, chat, { text: `${world.bot.first_name}, for ${name} alone, ${what}` })
    return true
  }

export const ephemeralMethods: Record<string, Method> = {
  editEphemeralMessageText: change((world, params) => `edits: ${wordsOf(readText(world, params))}`),
  editEphemeralMessageCaption: change((world, params) => `edits: ${wordsOf(readCaption(world, params))}`),
  editEphemeralMessageMedia: change(() => 'edits the media'),
  editEphemeralMessageReplyMarkup: change(() => 'edits the buttons'),
  deleteEphemeralMessage: change(() => 'deletes a message'),
}
