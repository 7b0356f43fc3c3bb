import type { MessageEntity } from 'grammy/types'
import { kindOf } from '../../checks.ts'
import type { Translate } from '../outgoing.ts'
import { isText, type Text, type TextWithEntities, type Translatable } from '../text/text.ts'
import type { Formatting } from './catalog.ts'
import { fillTemplate } from './template.ts'

// A formatted argument crosses the translator as its index between two Unicode noncharacters.
const PLACEHOLDER = /\ufdd0(\d+)\ufdd1/g
const NONCHARACTER = /[\ufdd0-\ufdef]/

/** Puts the arguments in place of their placeholders. In a link's address, only their words fit. */
function filled({ text, entities = [] }: TextWithEntities, held: readonly TextWithEntities[]): TextWithEntities {
  const words = (source: string): string => source.replace(PLACEHOLDER, (_, index) => held[index]?.text ?? '')
  const moved = (offset: number): number => words(text.slice(0, offset)).length
  const own = entities.map((entity): MessageEntity => {
    const offset = moved(entity.offset)
    const length = moved(entity.offset + entity.length) - offset
    return entity.type === 'text_link'
      ? { ...entity, offset, length, url: words(entity.url) }
      : { ...entity, offset, length }
  })
  const inner = [...text.matchAll(PLACEHOLDER)].flatMap(({ 1: index, index: at }) =>
    (held[Number(index)]?.entities ?? []).map((entity) => ({ ...entity, offset: moved(at) + entity.offset })),
  )
  return { text: words(text), entities: [...own, ...inner] }
}

/** A text from `t` in the turn's language. `resolve` gives an argument's words and entities. */
export function translated(
  { key, args, fallback }: Translatable,
  translate: Translate & Formatting,
  resolve: (text: Text) => TextWithEntities,
): Text {
  const held: TextWithEntities[] = []
  const argumentFor = (name: string, value: unknown): unknown => {
    if (typeof value === 'number' || value instanceof Date) return value
    if (typeof value === 'bigint' || typeof value === 'boolean') return String(value)
    if (!isText(value)) {
      throw new TypeError(`The argument "${name}" of "${key}" is ${kindOf(value)}. Give text, a number or a Date.`)
    }
    const resolved = resolve(value)
    // Plain text is passed as it is, so that a translation can select on it, unless it could pose as one of our marks.
    if (!resolved.entities?.length && !NONCHARACTER.test(resolved.text)) return resolved.text
    return `\ufdd0${held.push(resolved) - 1}\ufdd1`
  }
  const values = args && Object.fromEntries(Object.entries(args).map(([name, arg]) => [name, argumentFor(name, arg)]))
  const text =
    (translate.formatted ?? translate)(key, values) ??
    (fallback === undefined ? undefined : fillTemplate(key, fallback, values))
  if (text === undefined) {
    throw new TypeError(
      `No language has the message "${key}". Add it to the bot's "languages", or give t() a fallback.`,
    )
  }
  return held.length === 0 ? text : filled(typeof text === 'string' ? { text, entities: [] } : text, held)
}
