/// <reference lib="es2024.string" />
import type { MessageEntity } from 'grammy/types'
import { kindOf } from '../checks.ts'
import { translated } from './language/translated.ts'
import type { Translate } from './outgoing.ts'
import { isText, type Style, type Text, type TextWithEntities } from './text/text.ts'

/** Text as Telegram takes it. Its entities are sorted by offset, the outer first. */
export interface Resolved {
  text: string
  readonly entities: MessageEntity[]
}

export interface TextScene {
  readonly translate: Translate
  readonly botUsername: string
}

export const splitsPair = (text: string, index: number): boolean => (text.codePointAt(index - 1) ?? 0) > 0xffff

function appendWithEntities(out: Resolved, { text, entities }: TextWithEntities): void {
  for (const entity of entities ?? []) {
    const { type, offset, length } = entity
    const end = offset + length
    const inside =
      Number.isInteger(offset) && Number.isInteger(length) && offset >= 0 && offset <= end && end <= text.length
    if (!inside || splitsPair(text, offset) || splitsPair(text, end)) {
      throw new RangeError(
        `The ${type} entity from ${offset} to ${end} does not fit its text of length ${text.length}. Count in UTF-16 units, as string indices do, and keep characters whole.`,
      )
    }
    out.entities.push({ ...entity, offset: out.text.length + offset })
  }
  out.text += text
}

function appendStyled(out: Resolved, parts: readonly Text[], style: Style | undefined, scene: TextScene): void {
  // The spread comes last: on Node 20, adding fields after one is many times slower.
  const entity = style && { offset: out.text.length, length: 0, ...style }
  if (entity) out.entities.push(entity)
  for (const part of parts) append(out, part, scene)
  if (entity) entity.length = out.text.length - entity.offset
}

function append(out: Resolved, text: Text, scene: TextScene): void {
  if (typeof text === 'string') out.text += text
  else if (!isText(text)) throw new TypeError(`Text was expected, not ${kindOf(text)}. Give a string, fmt or t().`)
  else if (!('$text' in text)) appendWithEntities(out, text)
  else if (text.$text === 'formatted') appendStyled(out, text.parts, text.style, scene)
  else if (text.$text === 'translatable')
    append(
      out,
      translated(text, scene.translate, (argument) => resolve(argument, scene)),
      scene,
    )
  else {
    const url = `https://t.me/${scene.botUsername}?${text.query}`
    appendStyled(out, [text.label ?? url], text.label === undefined ? undefined : { type: 'text_link', url }, scene)
  }
}

/** Half a character, as a careless `slice` leaves it, would make Telegram refuse the whole message. */
export const wellFormed = (text: string): string => text.toWellFormed()

export function resolve(text: Text, scene: TextScene): Resolved {
  const out: Resolved = { text: '', entities: [] }
  append(out, text, scene)
  const entities = out.entities.filter(({ length }) => length > 0)
  return { text: wellFormed(out.text), entities: entities.sort((a, b) => a.offset - b.offset || b.length - a.length) }
}

/** The words of a text, without its formatting. */
export const plainText = (text: Text, translate: Translate, botUsername = ''): string =>
  typeof text === 'string' ? wellFormed(text) : resolve(text, { translate, botUsername }).text
