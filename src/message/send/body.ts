import type { MessageEntity, ParseMode } from 'grammy/types'
import { checkCount, checkLength, checkNotBlank, isBlank } from '../checks.ts'
import { type Resolved, resolve, type TextScene } from '../resolve.ts'
import { MESSAGE_ENTITIES, MESSAGE_LENGTH, split } from '../split.ts'
import { parseHtml } from '../text/html.ts'
import type { Text } from '../text/text.ts'

/** The text of one message, as the fields of `sendMessage`. */
export interface Body {
  readonly text: string
  readonly entities?: MessageEntity[]
  readonly parse_mode?: ParseMode
}

const CAPTION_LENGTH = 1024
const MOST_MARKUP_BYTES = 32_768
const MOST_HTML = 1_000_000
const PARSE_MODES = ['HTML', 'MarkdownV2', 'Markdown']

const bodyOf = ({ text, entities }: Resolved): Body => (entities.length === 0 ? { text } : { text, entities })

function checkedSource(text: Text, mode: ParseMode): string {
  if (!PARSE_MODES.includes(mode)) throw new TypeError(`"parseMode" is "${mode}". Use: ${PARSE_MODES.join(', ')}.`)
  if (typeof text === 'string') return text
  throw new TypeError('With "parseMode", the text must be a string. A value from fmt or t() needs no parseMode.')
}

/** No more than what will show, so that only a text that is surely too long is refused. */
const shownOf = (source: string, mode: ParseMode): string =>
  mode === 'HTML'
    ? source.replace(/<[^<>]*>/g, '').replace(/&#?\w+;/g, '&')
    : source.replace(/\]\([^()]*\)|```\w*|\\(.)|[*_~|`[>!]/gs, '$1')

/** A text that must fit in one message. */
function singleBody(what: string, text: Text, mode: ParseMode | undefined, scene: TextScene, most: number): Body {
  const fix = 'Shorten it, or send it as a new message without markup, which is split.'
  if (mode === undefined) {
    const resolved = resolve(text, scene)
    checkLength(what, resolved.text, most, fix)
    checkCount(what, resolved.entities.length, 0, MESSAGE_ENTITIES, 'entities')
    return bodyOf(resolved)
  }
  const source = checkedSource(text, mode)
  checkCount(what, Buffer.byteLength(source), 0, MOST_MARKUP_BYTES, 'bytes of markup')
  checkLength(what, shownOf(source, mode), most, fix)
  return { text: source, parse_mode: mode }
}

export function editedBody(what: string, text: Text, mode: ParseMode | undefined, scene: TextScene): Body {
  const body = singleBody(what, text, mode, scene, MESSAGE_LENGTH)
  checkNotBlank(what, mode ? shownOf(body.text, mode) : body.text)
  return body
}

function parsedHtml(source: string): Text {
  // Checked first, so that an enormous text is refused without being parsed.
  if (source.length > MOST_HTML) {
    throw new RangeError(`The reply has over ${MOST_HTML} characters of HTML. Send it as a file, with send.document.`)
  }
  try {
    const { text, entities } = parseHtml(source)
    return { text, entities }
  } catch (cause) {
    const fix = 'Mend the tag, and write <, > and & in text as &lt;, &gt; and &amp;.'
    throw new TypeError(`Telegram would refuse the HTML of the reply: ${(cause as Error).message}. ${fix}`, { cause })
  }
}

/** The text of a new message, in as many parts as it needs. */
export function splitBodies(text: Text, mode: ParseMode | undefined, scene: TextScene): Body[] {
  const longHtml = mode === 'HTML' && checkedSource(text, mode).length > MESSAGE_LENGTH
  if (mode !== undefined && !longHtml) return [editedBody(`A reply in ${mode}`, text, mode, scene)]
  const resolved = resolve(longHtml ? parsedHtml(checkedSource(text, mode)) : text, scene)
  checkNotBlank('The text of a reply', resolved.text)
  return split(resolved).map(bodyOf)
}

export function captionFields(text: Text | undefined, mode: ParseMode | undefined, scene: TextScene): object {
  if (text === undefined) return {}
  const { text: caption, entities, parse_mode } = singleBody('A caption', text, mode, scene, CAPTION_LENGTH)
  return isBlank(caption) ? {} : { caption, caption_entities: entities, parse_mode }
}

/** For the fields that take no formatting. */
export function checkedPlain(what: string, text: Text, scene: TextScene, most: number): string {
  const plain = resolve(text, scene).text
  checkNotBlank(what, plain)
  checkLength(what, plain, most)
  return plain
}
