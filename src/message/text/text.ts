import type { MessageEntity } from 'grammy/types'

// Texts are plain data, so that a flow can keep one in its context. Their fields are therefore a stored format.

type WithoutRange<Entity> = Entity extends unknown ? Omit<Entity, 'offset' | 'length'> : never

/** An entity that has yet to be given its place. */
export type Style = WithoutRange<MessageEntity>

interface Formatted {
  readonly $text: 'formatted'
  readonly parts: readonly Text[]
  readonly style?: Style
}

interface DeepLink {
  readonly $text: 'deepLink'
  readonly query: string
  readonly label?: Text
}

/** The values for the variables of a translated message. */
export type TranslationArgs = Readonly<Record<string, Text | number | bigint | boolean | Date>>

export interface Translatable {
  readonly $text: 'translatable'
  readonly key: string
  readonly args?: TranslationArgs
  readonly fallback?: string
}

export interface TextWithEntities {
  readonly text: string
  readonly entities: readonly MessageEntity[] | undefined
}

/**
 * Anything that a bot can say: a string, a value from `fmt` or `t`, or any `{ text, entities }`. A string is never read
 * as markup.
 */
export type Text = string | Formatted | DeepLink | Translatable | TextWithEntities

export function isText(value: unknown): value is Text {
  if (typeof value === 'string') return true
  if (typeof value !== 'object' || value === null) return false
  return '$text' in value || ('text' in value && typeof value.text === 'string' && 'entities' in value)
}
