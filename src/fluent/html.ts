import { FluentNumber } from '@fluent/bundle'
import { parseHtml } from '../message/text/html.ts'
import { MarkupError } from '../message/text/spans.ts'
import type { TextWithEntities } from '../message/text/text.ts'

type Args = Readonly<Record<string, unknown>>

/** Formats one message. */
export type Format = (args: Args | undefined) => string

// A file's own markup crosses Fluent as Unicode noncharacters, which no argument holds. So arguments need no escaping
// beforehand, and a message can still select on them.
const MARKUP = `<>&"'`
const FIRST_MARK = 0xfdd2
const MARKS = /[\ufdd2-\ufdd6]/g
const TAGS = /\ufdd2[^\ufdd3]*\ufdd3/g

/** Marks the markup in a piece of a file's text. A `<` just before an argument is text, or that could name a tag. */
export const markMarkup = (text: string): string =>
  text.replace(/<(?!\/?$)|[>&"']/g, (character) => String.fromCharCode(FIRST_MARK + MARKUP.indexOf(character)))

const unmarked = (text: string): string => text.replace(MARKS, (mark) => MARKUP.charAt(mark.charCodeAt(0) - FIRST_MARK))

const asHtml = (marked: string): string =>
  unmarked(marked.replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`))

class BareNumber extends FluentNumber {
  override toString(): string {
    return String(this.value)
  }
}

/** Within a tag, as in `tg://user?id={ $id }`, a number has no separators. */
function withBareNumbersInTags(format: Format, args: Args | undefined): string {
  const marked = format(args)
  const numbers = Object.entries(args ?? {}).filter(([, value]) => typeof value === 'number')
  if (numbers.length === 0 || !marked.includes('=')) return marked
  const bare = Object.fromEntries(numbers.map(([name, value]) => [name, new BareNumber(value as number)]))
  const tags = format({ ...args, ...bare }).match(TAGS) ?? []
  return marked.replace(TAGS, (tag) => tags.shift() ?? tag)
}

function parsed(marked: string): TextWithEntities | MarkupError {
  try {
    const { text, entities } = parseHtml(asHtml(marked))
    return { text, entities }
  } catch (error) {
    if (error instanceof MarkupError) return error
    throw error
  }
}

/** A message with its HTML as entities. One that Telegram would refuse is shown as it is written. */
export function formatHtml(format: Format, args: Args | undefined): string | TextWithEntities {
  const marked = withBareNumbersInTags(format, args)
  const result = parsed(marked)
  return result instanceof MarkupError ? unmarked(marked) : result.entities?.length ? result : result.text
}

// Between them, these pick each plural form of most languages.
const SAMPLES = [0, 1, 2, 5]

/** Why Telegram would refuse a message's HTML, if it would. */
export function htmlMistake(format: Format, variables: readonly string[]): string | undefined {
  for (const sample of SAMPLES) {
    const result = parsed(format(Object.fromEntries(variables.map((name) => [name, sample]))))
    if (result instanceof MarkupError) return result.message
  }
  return undefined
}
