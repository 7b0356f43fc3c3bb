import type { MessageEntity } from 'grammy/types'
import { badRequest, type Refusal } from '../refusal.ts'
import type { Params } from '../wire/params.ts'
import { DETECTED_TYPES } from './detect.ts'
import { byteOffset, customEmoji, dateTime, isLinkable, linkTo, mentionOf, type Style } from './spans.ts'

const PLAIN_TYPES = [
  'bold',
  'italic',
  'underline',
  'strikethrough',
  'spoiler',
  'blockquote',
  'expandable_blockquote',
  'code',
  'phone_number',
] as const

function malformed(detail: string): Refusal {
  return badRequest(`can't parse MessageEntity: ${detail}`)
}

/** Checks entities that a call gives against their text. Those that Telegram finds by itself are ignored. */
export function readEntities(text: string, given: readonly Params[]): MessageEntity[] {
  return given.flatMap((entity) => {
    const style = readStyle(entity)
    const offset = readInteger(entity, 'offset')
    const length = readInteger(entity, 'length')
    if (!style) return []
    checkRange(text, offset, length)
    return length > 0 ? [{ ...style, offset, length }] : []
  })
}

function readInteger(entity: Params, name: string): number {
  const value = entity.number(name)
  if (value === undefined) throw malformed(`Can't find field "${name}"`)
  if (!Number.isInteger(value)) throw malformed(`Field "${name}" must be a valid Number`)
  if (value < 0) throw badRequest(`receive an entity with incorrect ${name} ${value}`)
  return value
}

function readField(entity: Params, name: string): string {
  const value = entity.text(name)
  if (value === undefined) throw malformed(`Can't find field "${name}"`)
  return value
}

function readStyle(entity: Params): Style | undefined {
  const name = readField(entity, 'type')
  const plain = PLAIN_TYPES.find((type) => type === name)
  if (plain) return { type: plain }
  if (DETECTED_TYPES.some((type) => type === name)) return undefined
  switch (name) {
    case 'pre': {
      const language = entity.text('language')
      return { type: 'pre', ...(language && { language }) }
    }
    case 'text_link': {
      const url = readField(entity, 'url')
      if (!isLinkable(url)) throw badRequest(`entity URL '${url}' is invalid: Wrong HTTP URL`)
      return linkTo(url)
    }
    case 'text_mention': {
      const id = entity.object('user')?.integer('id')
      if (id === undefined) throw malformed('Can\'t find field "user"')
      return mentionOf(id)
    }
    case 'custom_emoji':
      return customEmoji(readField(entity, 'custom_emoji_id'))
    case 'date_time':
      return dateTime(readField(entity, 'unix_time'), entity.text('date_time_format'))
    default:
      throw malformed('Unsupported type specified')
  }
}

function checkRange(text: string, offset: number, length: number): void {
  const end = offset + length
  const entity = `entity beginning at UTF-16 offset ${offset}`
  const splitsPair = (index: number): boolean => /[\uDC00-\uDFFF]/.test(text.charAt(index))
  if (offset > text.length) throw badRequest(`entity begins after the end of the text at UTF-16 offset ${offset}`)
  if (end > text.length) throw badRequest(`${entity} ends after the end of the text at UTF-16 offset ${end}`)
  if (splitsPair(offset)) {
    throw badRequest(`entity begins in a middle of a UTF-16 symbol at ${byteOffset(text, offset + 1)}`)
  }
  if (splitsPair(end)) throw badRequest(`${entity} ends in a middle of a UTF-16 symbol at ${byteOffset(text, end + 1)}`)
}
