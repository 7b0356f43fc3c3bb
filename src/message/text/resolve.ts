/// <reference lib="es2024.string" />
import type { MessageEntity } from 'grammy/types'
import { kindOf } from '../checks.ts'
import { fillTemplate } from '../language/template.ts'
import type { Translate } from '../outgoing.ts'
import { isText, type Style, type Text, type TextWithEntities, type Translatable } from './text.ts'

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

// A formatted argument crosses the translator as its index between two Unicode noncharacters.
const OPEN = '\ufdd0'
const PLACEHOLDER = /\ufdd0(\d+)\ufdd1/

function translated({ key, args, fallback }: Translatable, scene: TextScene): Text[] {
  const held: Resolved[] = []
  const argumentFor = (name: string, value: unknown): unknown => {
    if (typeof value === 'number' || value instanceof Date) return value
    if (typeof value === 'bigint' || typeof value === 'boolean') return String(value)
    if (!isText(value)) {
      throw new TypeError(`The argument "${name}" of "${key}" is ${kindOf(value)}. Give text, a number or a Date.`)
    }
    const resolved = resolve(value, scene)
    // Plain text is passed as it is, so that a translation can select on it, unless it could pose as a placeholder.
    if (resolved.entities.length === 0 && !resolved.text.includes(OPEN)) return resolved.text
    return `${OPEN}${held.push(resolved) - 1}\ufdd1`
  }
  const values = args && Object.fromEntries(Object.entries(args).map(([name, arg]) => [name, argumentFor(name, arg)]))
  const text =
    scene.translate(key, values) ?? (fallback === undefined ? undefined : fillTemplate(key, fallback, values))
  if (text === undefined) {
    throw new TypeError(
      `No language has the message "${key}". Add it to the bot's "languages", or give t() a fallback.`,
    )
  }
  if (held.length === 0) return [text]
  return text.split(PLACEHOLDER).map((piece, index) => (index % 2 === 0 ? piece : (held[Number(piece)] ?? '')))
}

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
  else if (text.$text === 'translatable') appendStyled(out, translated(text, scene), undefined, scene)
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
