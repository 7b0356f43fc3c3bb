import type { Message } from 'grammy/types'
import { badRequest } from '../refusal.ts'
import { takesCaption } from '../state/files.ts'
import { contentOf, forwardOrigin, isService, withFields } from '../state/messages.ts'
import type { Content } from '../state/records.ts'
import { readCaption } from '../text/formatted.ts'
import type { Method } from '../wire/exchange.ts'
import { findChat, findMessage, readMessageIds } from './access.ts'
import { send, sendAll } from './sending.ts'

const NO_CAPTION = { caption: undefined, caption_entities: undefined }

function forwarded(message: Message): Content | undefined {
  if (isService(message) || message.has_protected_content) return undefined
  return { ...contentOf(message), ...forwardOrigin(message) }
}

function copied(message: Message, caption?: Content): Content | undefined {
  if (isService(message) || message.invoice || message.paid_media) return undefined
  return contentOf(caption && takesCaption(message) ? withFields(message, { ...NO_CAPTION, ...caption }) : message)
}

/** Messages that are gone, or that cannot be passed on, are skipped. */
function passOnMany(verb: 'forward' | 'copy'): Method {
  return (world, params) => {
    const ids = readMessageIds(params)
    if (ids.some((id, index) => id <= (ids[index - 1] ?? 0))) {
      throw badRequest('message identifiers must be in a strictly increasing order')
    }
    const source = findChat(world, params, 'from_chat_id')
    const caption = params.flag('remove_caption') ? {} : undefined
    const contents = ids.flatMap((id) => {
      const message = source.messages.get(id)?.message
      const content = message && (verb === 'forward' ? forwarded(message) : copied(message, caption))
      return content ? [{ ...content, ...(message?.media_group_id && { media_group_id: message.media_group_id }) }] : []
    })
    if (contents.length === 0) throw badRequest(`there are no messages to ${verb}`)
    return sendAll(world, params, contents).map(({ message }) => ({ message_id: message.message_id }))
  }
}

export const forwardingMethods: Record<string, Method> = {
  forwardMessage(world, params) {
    const { message } = findMessage(findChat(world, params, 'from_chat_id'), params.integer('message_id'), 'forward')
    const content = forwarded(message)
    if (!content) throw badRequest("the message can't be forwarded")
    return send(world, params, content).message
  },

  copyMessage(world, params) {
    const caption = params.has('caption') ? readCaption(world, params) : undefined
    const { message } = findMessage(findChat(world, params, 'from_chat_id'), params.integer('message_id'), 'copy')
    const content = copied(message, caption)
    if (!content) throw badRequest("the message can't be copied")
    return { message_id: send(world, params, content).message.message_id }
  },

  forwardMessages: passOnMany('forward'),
  copyMessages: passOnMany('copy'),
}
