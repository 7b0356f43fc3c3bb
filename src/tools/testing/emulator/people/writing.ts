import type { Message, MessageEntity } from 'grammy/types'
import { checkOptions } from '../../../../checks.ts'
import { type Duration, milliseconds } from '../../../../duration.ts'
import { checkChoice, checkInteger } from '../checks.ts'
import { businessOf } from '../state/chats.ts'
import { addFile, type MediaDetails, mediaContent, takesCaption } from '../state/files.ts'
import { edit, isService, remove } from '../state/messages.ts'
import { MEDIA_KINDS, type MediaKind } from '../state/observed.ts'
import type { Content } from '../state/records.ts'
import { later, nextStringId } from '../state/world.ts'
import { withDetected } from '../text/detect.ts'
import { asCaption, asText, MAX_CAPTION, MAX_TEXT } from '../text/formatted.ts'
import { codePoints, type Formatted } from '../text/spans.ts'
import { announceMessage } from '../updates/announce.ts'
import { enqueue } from '../updates/queue.ts'
import { chatAt, checkCanAct, findNewest, findSeen, isOwn, type Seat, send, userAt, write } from './seat.ts'

/** A file that a person sends. */
export interface MediaOptions extends MediaDetails {
  readonly caption?: string
  /** What downloading it gives. Default: a few bytes. */
  readonly content?: Uint8Array | string
  readonly fileName?: string
  /** The size that Telegram reports, so that a huge file needs no huge content. */
  readonly size?: number
  readonly replyTo?: Message
}

export type AlbumItem = MediaOptions & { readonly type?: 'photo' | 'video' | 'document' | 'audio' }

const MEDIA_KEYS = 'caption content fileName size replyTo width height duration mimeType emoji title performer'.split(
  ' ',
)

function typed(text: string, limit: number, entities: readonly MessageEntity[] = []): Formatted {
  if (typeof text !== 'string') throw new TypeError(`People type strings, and this is ${typeof text}. Pass a string.`)
  if (text.length > limit && codePoints(text) > limit) {
    throw new RangeError(`Telegram takes ${limit} characters here, and this has ${codePoints(text)}. Send it in parts.`)
  }
  return { text, entities: withDetected(text, entities) }
}

export function typedText(text: string, entities?: readonly MessageEntity[]): Content {
  if (text === '') throw new RangeError('Nobody can send an empty message. Pass some text.')
  return asText(typed(text, MAX_TEXT, entities))
}

export function mediaAt({ world }: Seat, kind: MediaKind, options: MediaOptions): Content {
  checkChoice('The kind of media', kind ?? null, MEDIA_KINDS)
  checkOptions('A file', options, MEDIA_KEYS)
  checkInteger("The file's size", options.size, 1)
  const { caption = '', content, fileName: name, size } = options
  const file = addFile(world, kind, { bytes: content === undefined ? undefined : Buffer.from(content), name, size })
  const media = mediaContent(kind, file, options)
  if (caption && !takesCaption(media)) throw new TypeError(`A ${kind} has no caption. Leave it out.`)
  return { ...media, ...asCaption(typed(caption, MAX_CAPTION)) }
}

export function sendAlbum(seat: Seat, items: readonly AlbumItem[], gap: Duration | readonly Duration[]): Message[] {
  checkInteger('The number of items in an album', items.length, 2, 10)
  const { world } = seat
  const gaps = (typeof gap === 'object' ? gap : Array<Duration>(items.length - 1).fill(gap)).map((it) =>
    milliseconds(it, "The album's gap"),
  )
  checkInteger("The number of the album's gaps", gaps.length, items.length - 1, items.length - 1)
  const media_group_id = nextStringId(world)
  const contents = items.map(({ type = 'photo', ...options }) => ({ ...mediaAt(seat, type, options), media_group_id }))
  for (const content of contents) checkCanAct(seat, content)
  return contents.map((content, index) => {
    const { message } = write(seat, content, items[index]?.replyTo)
    const announce = (): void => announceMessage(world, chatAt(seat), message)
    const ms = gaps.slice(0, index).reduce((sum, one) => sum + one, 0)
    if (ms === 0) announce()
    else later(world, ms, announce)
    return message
  })
}

export function editOwn(seat: Seat, text: string, given: Message | undefined): Message {
  checkCanAct(seat)
  const { chat, stored } = findNewest(seat, given, 'text or caption of their own', (it) => {
    return isOwn(seat, it) && !isService(it.message) && (it.message.text !== undefined || takesCaption(it.message))
  })
  const fields =
    stored.message.text === undefined
      ? { caption: undefined, caption_entities: undefined, ...asCaption(typed(text, MAX_CAPTION)) }
      : { entities: undefined, ...typedText(text) }
  const message = edit(seat.world, chat, stored, fields)
  announceMessage(seat.world, chat, message, true)
  return message
}

/** Only a business chat tells the bot of a deletion. */
export function deleteSeen(seat: Seat, message: Message): void {
  const { world } = seat
  const { chat, stored } = findSeen(seat, message)
  remove(world, chat, stored, userAt(seat).first_name)
  const connection = businessOf(world, chat)
  if (!connection?.is_enabled) return
  const deleted = { business_connection_id: connection.id, chat: chat.info, message_ids: [message.message_id] }
  enqueue(world, 'deleted_business_messages', deleted)
}

export function sendContact(seat: Seat, other: { phone?: string; firstName?: string; replyTo?: Message }): Message {
  checkOptions('A contact', other, ['phone', 'firstName', 'replyTo'])
  const user = userAt(seat)
  const { phone: phone_number = '+15555550100', firstName, replyTo } = other
  const own = { first_name: user.first_name, ...(user.last_name && { last_name: user.last_name }), user_id: user.id }
  return send(
    seat,
    { contact: { phone_number, ...(firstName === undefined ? own : { first_name: firstName }) } },
    replyTo,
  )
}

export function sendLocation(seat: Seat, place: { latitude?: number; longitude?: number; replyTo?: Message }): Message {
  checkOptions('A location', place, ['latitude', 'longitude', 'replyTo'])
  const { latitude = 51.4779, longitude = -0.0015, replyTo } = place
  if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180)) {
    throw new RangeError(
      `${latitude}, ${longitude} is nowhere. Give a latitude within ±90 and a longitude within ±180.`,
    )
  }
  return send(seat, { location: { latitude, longitude } }, replyTo)
}
