import { isOwnButton, isOwnKeyboard } from './keyboard/markup.ts'
import { DraftedReply, flatten, type Replies } from './replies.ts'
import type { Text } from './text/text.ts'

/** What can be told of replies without a turn. */
export interface Description {
  /** Untranslated: a translatable text is its default text, or else `{key}`. */
  readonly texts: string[]
  /** The names of the event buttons, each once. */
  readonly buttons: string[]
}

function sketch(text: Text): string {
  if (typeof text === 'string') return text
  if (!('$text' in text)) return text.text
  if (text.$text === 'formatted') return text.parts.map(sketch).join('')
  if (text.$text === 'translatable') return text.fallback ?? `{${text.key}}`
  return sketch(text.label ?? `?${text.query}`)
}

/** The names of a keyboard's event buttons. Takes a state's `meta.keyboard` as it is. */
export function buttonNamesOf(keyboard: unknown): string[] {
  if (!isOwnKeyboard(keyboard)) return []
  return keyboard.rows.flat().flatMap((item) => (isOwnButton(item) && item.event ? [item.event.name] : []))
}

export function describeReplies(replies: Replies): Description {
  const drafts = flatten(replies).map((item) =>
    item instanceof DraftedReply ? item.draft : { texts: [item], keyboard: undefined },
  )
  return {
    texts: drafts.flatMap(({ texts }) => texts.map(sketch)),
    buttons: [...new Set(drafts.flatMap(({ keyboard }) => buttonNamesOf(keyboard)))],
  }
}
