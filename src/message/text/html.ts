import { byteOffset, cannotParse, customEmoji, dateTime, type Formatted, linkTo, TextBuilder } from './spans.ts'
import type { Style } from './text.ts'

interface OpenTag {
  readonly name: string
  readonly attributes: ReadonlyMap<string, string>
  /** Where its content starts in the parsed text. */
  readonly offset: number
}

const PLAIN_TAGS = new Map<string, 'bold' | 'italic' | 'underline' | 'strikethrough' | 'spoiler' | 'code' | 'pre'>([
  ['b', 'bold'],
  ['strong', 'bold'],
  ['i', 'italic'],
  ['em', 'italic'],
  ['u', 'underline'],
  ['ins', 'underline'],
  ['s', 'strikethrough'],
  ['strike', 'strikethrough'],
  ['del', 'strikethrough'],
  ['tg-spoiler', 'spoiler'],
  ['span', 'spoiler'],
  ['code', 'code'],
  ['pre', 'pre'],
])
const OTHER_TAGS = ['a', 'blockquote', 'tg-emoji', 'tg-time']
const NAMED_CHARACTERS: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"' }

/** Reads HTML by Telegram's rules. */
export function parseHtml(source: string): Formatted {
  const built = new TextBuilder()
  const open: OpenTag[] = []
  let lastCode: OpenTag | undefined
  for (let at = 0; at < source.length; ) {
    if (source[at] !== '<') {
      const run = matchAt(/[^<]+/y, source, at)?.[0] ?? ''
      built.text += unescaped(run)
      at += run.length
    } else if (source[at + 1] === '/') {
      const tag = open.pop()
      if (!tag) throw cannotParse(`Unexpected end tag at ${byteOffset(source, at)}`)
      at = readEndTag(source, at, tag.name)
      close(built, tag, lastCode)
      if (tag.name === 'code') lastCode = tag
    } else {
      const { end, ...tag } = readStartTag(source, at)
      open.push({ ...tag, offset: built.text.length })
      at = end
    }
  }
  const unclosed = open.at(-1)
  if (unclosed) throw cannotParse(`Can't find end tag corresponding to start tag "${unclosed.name}"`)
  return built
}

function matchAt(pattern: RegExp, source: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at
  return pattern.exec(source)
}

/** Anything else after an ampersand stays as it is. */
function unescaped(text: string): string {
  return text.replace(/&(?:(lt|gt|amp|quot)(?![a-zA-Z])|#(\d+|x[\da-fA-F]+));?/g, (whole, name, digits) => {
    if (name) return NAMED_CHARACTERS[name] ?? whole
    const code = Number(`0${digits}`)
    return code > 0 && code < 0x10ffff ? String.fromCodePoint(code) : whole
  })
}

function readStartTag(source: string, start: number): Omit<OpenTag, 'offset'> & { end: number } {
  const where = (): string => byteOffset(source, start)
  const name = (matchAt(/[^\s>]*/y, source, start + 1)?.[0] ?? '').toLowerCase()
  let at = start + 1 + name.length
  if (at >= source.length) throw cannotParse(`Unclosed start tag at ${where()}`)
  if (!PLAIN_TAGS.has(name) && !OTHER_TAGS.includes(name)) {
    throw cannotParse(`Unsupported start tag "${name}" at ${where()}`)
  }
  const attributes = new Map<string, string>()
  for (;;) {
    at += matchAt(/\s*/y, source, at)?.[0].length ?? 0
    if (source[at] === '>') break
    if (at >= source.length) throw cannotParse(`Unclosed start tag at ${where()}`)
    const attribute = matchAt(/([^\s=>/"']+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|([a-z\d.-]*)))?/iy, source, at)
    if (!attribute) throw cannotParse(`Empty attribute name in the tag "${name}" at ${where()}`)
    const [whole, key = '', double, single, bare] = attribute
    at += whole.length
    if (bare === '' && /["']/.test(source[at] ?? '')) throw cannotParse(`Unclosed start tag at ${where()}`)
    if (bare !== undefined && /[^\s>]/.test(source[at] ?? '')) {
      throw cannotParse(`Unexpected end of name token at ${byteOffset(source, at - bare.length)}`)
    }
    attributes.set(key.toLowerCase(), unescaped(double ?? single ?? bare?.toLowerCase() ?? ''))
  }
  if (name === 'span' && attributes.get('class') !== 'tg-spoiler') {
    throw cannotParse(`Tag "span" must have class "tg-spoiler" at ${where()}`)
  }
  return { name, attributes, end: at + 1 }
}

/** Returns the index after the tag. `</>` closes whatever is open. */
function readEndTag(source: string, at: number, expected: string): number {
  const tag = matchAt(/<\/([^\s>]*)\s*>/y, source, at)
  if (!tag) throw cannotParse(`Unclosed end tag at ${byteOffset(source, at)}`)
  const found = tag[1]?.toLowerCase()
  if (found && found !== expected) {
    throw cannotParse(`Unmatched end tag at ${byteOffset(source, at)}, expected "</${expected}>", found "</${found}>"`)
  }
  return at + tag[0].length
}

function close(built: TextBuilder, tag: OpenTag, lastCode: OpenTag | undefined): void {
  const inner = built.entities.at(-1)
  const wrapsCode = inner?.type === 'code' && inner.offset === tag.offset
  if (tag.name === 'pre' && wrapsCode && inner.offset + inner.length === built.text.length) {
    const language = /^language-(.+)/.exec(lastCode?.attributes.get('class') ?? '')?.[1]
    built.entities.pop()
    built.mark({ type: 'pre', ...(language && { language }) }, tag.offset)
  } else {
    built.mark(styleOf(tag, built.text), tag.offset)
  }
}

function styleOf({ name, attributes, offset }: OpenTag, text: string): Style | undefined {
  const type = PLAIN_TAGS.get(name)
  if (type) return { type } as Style
  if (name === 'a') return linkTo(attributes.get('href') || text.slice(offset))
  if (name === 'tg-emoji') return customEmoji(attributes.get('emoji-id'))
  if (name === 'tg-time') return dateTime(attributes.get('unix'), attributes.get('format'))
  return { type: attributes.has('expandable') ? 'expandable_blockquote' : 'blockquote' }
}
