import { isDeepStrictEqual } from 'node:util'
import type { Message } from 'grammy/types'
import { badRequest } from '../refusal.ts'
import { takesCaption } from '../state/files.ts'
import { hasRight } from '../state/members.ts'
import { contentOf, edit, isService, withFields, withoutReply } from '../state/messages.ts'
import type { ChatRecord, Content, StoredMessage } from '../state/records.ts'
import { unixTime, type World } from '../state/world.ts'
import { checkLength, readCaption, readText } from '../text/formatted.ts'
import type { Method } from '../wire/exchange.ts'
import type { Params } from '../wire/params.ts'
import { botIn, checkReachable, findChat, findMessage } from './access.ts'
import { checkMarkup, readInlineMarkup } from './markup.ts'
import { readInputMedia } from './media.ts'
import { readLocation } from './messages.ts'

const NOT_MODIFIED =
  'message is not modified: specified new message content and reply markup are exactly the same as a current content and reply markup of the message'

function findInline(world: World, id: string): [ChatRecord, StoredMessage] | undefined {
  const place = world.state.inlineMessages.get(id)
  if (place === 'elsewhere') return undefined
  const chat = place && world.state.chats.get(place.chatKey)
  const stored = place && chat?.messages.get(place.messageId)
  if (!chat || !stored) throw badRequest('MESSAGE_ID_INVALID')
  return [chat, stored]
}

function findEditable(world: World, params: Params): [ChatRecord, StoredMessage] {
  const chat = findChat(world, params)
  const stored = findMessage(chat, params.integer('message_id'), 'edit')
  const mayEdit = stored.byBot || (chat.info.type === 'channel' && hasRight(botIn(world, chat), 'can_edit_messages'))
  if (!mayEdit || stored.locked || stored.message.forward_origin || isService(stored.message)) {
    throw badRequest("message can't be edited")
  }
  return [chat, stored]
}

/** Applies the fields that `change` gives. An edit that names no keyboard removes the one that was there. */
function editWith(world: World, params: Params, change: (message: Message) => Content): Message | true {
  const inline = readInlineMarkup(world, params)
  const inlineId = params.text('inline_message_id')
  const target = inlineId ? findInline(world, inlineId) : findEditable(world, params)
  if (!target) return true
  const [chat, stored] = target
  const fields = { ...change(stored.message), reply_markup: inline }
  checkLength(fields, 'MESSAGE_TOO_LONG', world.settings.longCaptionEditError)
  if (!inlineId) checkReachable(world, chat)
  checkMarkup(world, { inline }, chat.info.type)
  if (isDeepStrictEqual(withFields(stored.message, fields), withFields(stored.message, {}))) {
    throw badRequest(NOT_MODIFIED)
  }
  const message = edit(world, chat, stored, fields)
  return inlineId ? true : withoutReply(message)
}

function replacing(message: Message, content: Content): Content {
  const cleared = Object.fromEntries(Object.keys(contentOf(message)).map((field) => [field, undefined]))
  return { ...cleared, ...content }
}

function checkLive(world: World, { location, date }: Message): NonNullable<Message['location']> {
  if (!location?.live_period || unixTime(world) > date + location.live_period)
    throw badRequest("message can't be edited")
  return location
}

export const editingMethods: Record<string, Method> = {
  editMessageText(world, params) {
    const content = readText(world, params)
    return editWith(world, params, (message) => {
      if (message.text === undefined) throw badRequest('there is no text in the message to edit')
      return replacing(message, content)
    })
  },

  editMessageCaption(world, params) {
    const caption = readCaption(world, params)
    return editWith(world, params, (message) => {
      if (!takesCaption(message)) throw badRequest('there is no caption in the message to edit')
      return { caption: undefined, caption_entities: undefined, show_caption_above_media: undefined, ...caption }
    })
  },

  editMessageMedia(world, params) {
    const media = params.object('media', 'input media')
    if (!media) throw badRequest('parameter "media" is required')
    const content = readInputMedia(world, media)
    return editWith(world, params, (message) => {
      if (message.text === undefined && (!takesCaption(message) || message.voice)) {
        throw badRequest('there is no media in the message to edit')
      }
      if (message.media_group_id && (!message.audio !== !content.audio || !message.document !== !content.document)) {
        throw badRequest("can't change media type in the album")
      }
      return replacing(message, content)
    })
  },

  editMessageReplyMarkup: (world, params) => editWith(world, params, () => ({})),

  editMessageLiveLocation(world, params) {
    const location = readLocation(params)
    return editWith(world, params, (message) => ({ location: { ...checkLive(world, message), ...location } }))
  },

  stopMessageLiveLocation: (world, params) =>
    editWith(world, params, (message) => {
      const { latitude, longitude } = checkLive(world, message)
      return { location: { latitude, longitude } }
    }),
}
