import { badRequest } from '../refusal.ts'
import { addFile, mediaContent } from '../state/files.ts'
import type { MediaKind } from '../state/observed.ts'
import type { ChatRecord, Content, StoredMessage } from '../state/records.ts'
import { nextStringId, type World } from '../state/world.ts'
import { checkLength, readCaption, readText } from '../text/formatted.ts'
import type { Params } from '../wire/params.ts'
import { checkMarkup, readInlineMarkup } from './markup.ts'
import { readLocation } from './messages.ts'

const FILE_KINDS = new Map<string, MediaKind>([
  ['photo', 'photo'],
  ['gif', 'animation'],
  ['mpeg4_gif', 'animation'],
  ['video', 'video'],
  ['audio', 'audio'],
  ['voice', 'voice'],
  ['document', 'document'],
  ['sticker', 'sticker'],
])
const OTHER_TYPES = ['article', 'location', 'venue', 'contact', 'game']

/** Checks an `InlineQueryResult`, and gives the message that choosing it would send. */
export function readInlineResult(world: World, result: Params): Content {
  const type = result.text('type') ?? ''
  const id = result.text('id') ?? ''
  if (!FILE_KINDS.has(type) && !OTHER_TYPES.includes(type)) {
    throw badRequest(`can't parse inline query result: type "${type}" is unsupported for the inline query result`)
  }
  if (id === '' || Buffer.byteLength(id) > 64) throw badRequest('RESULT_ID_INVALID')
  const inline = readInlineMarkup(world, result)
  checkMarkup(world, { inline }, undefined)
  const content = readContent(world, type, result)
  checkLength(content, 'MESSAGE_TOO_LONG', 'MEDIA_CAPTION_TOO_LONG')
  return inline ? { ...content, reply_markup: inline } : content
}

function readContent(world: World, type: string, result: Params): Content {
  const own = result.object('input_message_content')
  const kind = FILE_KINDS.get(type)
  if (!own && kind) {
    const known = world.state.files.get(result.text(`${type.replace('_gif', '')}_file_id`) ?? '')
    return { ...mediaContent(kind, known ?? addFile(world, kind, {})), ...readCaption(world, result) }
  }
  const source = own ?? result
  if (source.has('message_text')) return readText(world, source, 'message_text')
  if (source.has('phone_number')) {
    return {
      contact: { phone_number: source.requiredText('phone_number'), first_name: source.requiredText('first_name') },
    }
  }
  if (source.has('latitude')) {
    const location = readLocation(source)
    const address = source.text('address')
    return address ? { location, venue: { location, address, title: source.requiredText('title') } } : { location }
  }
  // Invoices, games and newer kinds of content show as their title.
  const title = own || type === 'game' ? (result.text('title') ?? type) : undefined
  if (title) return { text: title }
  throw badRequest("can't parse inline query result: Input message content is not specified")
}

/** Gives a message the id by which the bot can edit it without being in its chat. */
export function assignInlineId(world: World, chat: ChatRecord, stored: StoredMessage): string {
  stored.inlineId = `inline${nextStringId(world)}`
  world.state.inlineMessages.set(stored.inlineId, { chatKey: chat.key, messageId: stored.message.message_id })
  return stored.inlineId
}
