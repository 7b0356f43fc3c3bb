import { FormattedString } from '@grammyjs/parse-mode'
import type { MessageEntity } from 'grammy/types'
import { isBlank } from './checks.ts'
import { type Resolved, splitsPair } from './resolve.ts'

export const MESSAGE_LENGTH = 4096
export const MESSAGE_ENTITIES = 100
const TOTAL_LENGTH = 400_000
const TOTAL_ENTITIES = 10_000

const BREAKABLE_SPACE = /[^\S\u00a0\u2007\u202f\ufeff]/
const JOINS_PREVIOUS = /^[\p{M}\p{Grapheme_Extend}\p{Emoji_Modifier}\u200d]/u

let graphemes: Intl.Segmenter | undefined

/** The next part may reach from `start` to `limit`. Positions are indices into the whole text. */
interface Window {
  readonly text: string
  readonly start: number
  readonly limit: number
  /** The entities that a cut should spare, because a message can hold them. */
  readonly spared: readonly MessageEntity[]
}

const entityAround = ({ spared }: Window, index: number): MessageEntity | undefined =>
  spared.find(({ offset, length }) => offset < index && index < offset + length)

/** The last position up to `index` that is inside neither a character nor a spared entity; `start` if there is none. */
function cleanCutBefore(window: Window, index: number): number {
  const { text, start } = window
  if (index <= start) return start
  graphemes ??= new Intl.Segmenter()
  const character = graphemes.segment(text.slice(start, index + 2)).containing(index - start)
  const cut = start + (character?.index ?? 0)
  const entity = entityAround(window, cut)
  return entity ? cleanCutBefore(window, entity.offset) : cut
}

/** The last clean cut from `end` back to `least` that follows a separator. */
function cutAfter(window: Window, end: number, least: number, separator: RegExp): number | undefined {
  for (let index = end; index > least; index--) {
    // The segmenter is slow, so it only confirms what the quick tests let through.
    if (!separator.test(window.text.charAt(index - 1)) || JOINS_PREVIOUS.test(window.text.slice(index, index + 2)))
      continue
    const entity = entityAround(window, index)
    if (entity) index = entity.offset + 1
    else if (cleanCutBefore(window, index) === index) return index
  }
  return undefined
}

function bestCut(window: Window): number {
  const { text, start, limit, spared } = window
  const end = cleanCutBefore(window, limit)
  if (end === start) {
    // Overlapping entities that no message holds together, or one character longer than a message.
    if (spared.length > 0) return bestCut({ ...window, spared: [] })
    return splitsPair(text, limit) ? limit - 1 : limit
  }
  const line = cutAfter(window, end, start + (end - start) / 2, /\n/)
  if (line !== undefined) return line
  const word = cutAfter(window, end, start, BREAKABLE_SPACE)
  if (word === undefined) return end
  // A word that must be broken anyway may as well fill this message.
  const rest = text.slice(word, word + MESSAGE_LENGTH + 1)
  return rest.length > MESSAGE_LENGTH && !BREAKABLE_SPACE.test(rest) ? end : word
}

function endOfPart({ text, entities }: Resolved, start: number): number {
  const reach = Math.min(start + MESSAGE_LENGTH, text.length)
  const near = entities.filter(({ offset, length }) => offset < reach && offset + length > start)
  const limit = near[MESSAGE_ENTITIES]?.offset ?? reach
  if (limit <= start) {
    throw new RangeError(`The text has over ${MESSAGE_ENTITIES} entities on one character. Format it less.`)
  }
  if (limit === text.length) return limit
  const spared = near.filter(({ offset, length }) => offset >= start && length <= MESSAGE_LENGTH)
  return bestCut({ text, start, limit, spared })
}

/** Cuts a text into messages. Together they are the text, but for stretches of white space that would stand alone. */
export function split(whole: Resolved): Resolved[] {
  const { text, entities } = whole
  if (text.length <= MESSAGE_LENGTH && entities.length <= MESSAGE_ENTITIES) return [whole]
  if (text.length > TOTAL_LENGTH || entities.length > TOTAL_ENTITIES) {
    throw new RangeError(
      `The reply has ${text.length} characters and ${entities.length} entities, and the limit is ${TOTAL_LENGTH} and ${TOTAL_ENTITIES}. Send it as a file, with send.document.`,
    )
  }
  const formatted = new FormattedString(text, entities)
  const parts: Resolved[] = []
  for (let start = 0; start < text.length; ) {
    const end = endOfPart(whole, start)
    const part = formatted.slice(start, end)
    if (!isBlank(part.text)) parts.push({ text: part.text, entities: part.entities })
    start = end
  }
  return parts
}
