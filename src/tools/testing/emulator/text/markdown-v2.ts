import { readCodeBlockHeader } from './markdown.ts'
import {
  byteOffset,
  cannotParse,
  customEmoji,
  dateTime,
  type Formatted,
  linkTo,
  type Style,
  TextBuilder,
} from './spans.ts'

const RESERVED = '_*[]()~`>#+-=|{}.!'

interface Mark {
  readonly opener: string
  readonly closer: string
  /** What errors call it. */
  readonly name: string
  readonly style?: Style
}

// A longer opener comes before its own prefix.
const MARKS: readonly Mark[] = [
  { opener: '__', closer: '__', name: 'Underline', style: { type: 'underline' } },
  { opener: '_', closer: '_', name: 'Italic', style: { type: 'italic' } },
  { opener: '*', closer: '*', name: 'Bold', style: { type: 'bold' } },
  { opener: '~', closer: '~', name: 'Strikethrough', style: { type: 'strikethrough' } },
  { opener: '||', closer: '||', name: 'Spoiler', style: { type: 'spoiler' } },
  { opener: '```', closer: '```', name: 'Pre' },
  { opener: '`', closer: '`', name: 'Code', style: { type: 'code' } },
  { opener: '[', closer: ']', name: 'TextUrl' },
  { opener: '![', closer: ']', name: 'CustomEmoji' },
]

interface OpenMark extends Mark {
  /** Where it is in the source, and where its content starts in the parsed text. */
  readonly start: number
  readonly offset: number
}

export function parseMarkdownV2(source: string): Formatted {
  return new Parser(source).parse()
}

class Parser {
  readonly #source: string
  readonly #built = new TextBuilder()
  readonly #open: OpenMark[] = []
  #at = 0
  #atLineStart = true
  /** The quotation under way, and how many marks were open outside it. */
  #quote: { offset: number; depth: number } | undefined

  constructor(source: string) {
    this.#source = source
  }

  parse(): Formatted {
    while (this.#at < this.#source.length) this.#step()
    this.#endQuote()
    this.#requireClosed(0)
    return this.#built
  }

  #step(): void {
    const source = this.#source
    const char = source.charAt(this.#at)
    const inner = this.#open.at(-1)
    const inCode = inner?.closer.startsWith('`') === true
    const nextCode = source.charCodeAt(this.#at + 1)
    if (char === '\\' && nextCode > 0 && nextCode <= 126) {
      this.#append(source.charAt(this.#at + 1), 2)
    } else if (char === '>' && this.#atLineStart && (!inCode || this.#quote)) {
      this.#quote ??= { offset: this.#built.text.length, depth: this.#open.length }
      this.#atLineStart = false
      this.#at++
    } else if (char === '\n') {
      if (source[this.#at + 1] !== '>') this.#endQuote()
      this.#append(char, 1)
      this.#atLineStart = true
    } else if (inCode ? char !== '`' : !RESERVED.includes(char)) {
      this.#append(char, 1)
    } else if (inner && this.#closes(inner)) {
      this.#close(inner)
    } else {
      this.#openMark(char)
    }
  }

  #append(char: string, width: number): void {
    this.#built.text += char
    this.#at += width
    if (char !== '\r') this.#atLineStart = false
  }

  #closes({ closer }: Mark): boolean {
    return this.#source.startsWith(closer, this.#at) && !(closer === '_' && this.#source[this.#at + 1] === '_')
  }

  #openMark(char: string): void {
    const start = this.#at
    const mark = MARKS.find(({ opener }) => this.#source.startsWith(opener, start))
    if (!mark) throw cannotParse(`Character '${char}' is reserved and must be escaped with the preceding '\\'`)
    const block = mark.name === 'Pre' ? readCodeBlockHeader(this.#source, start + 3) : undefined
    this.#at = block?.end ?? start + mark.opener.length
    this.#open.push({ ...mark, style: block?.style ?? mark.style, start, offset: this.#built.text.length })
  }

  #close(mark: OpenMark): void {
    this.#open.pop()
    this.#at += mark.closer.length
    this.#built.mark(mark.style ?? this.#linkStyle(mark), mark.offset)
  }

  #linkStyle({ name, offset }: OpenMark): Style | undefined {
    const url = this.#readUrl()
    if (name === 'TextUrl') return linkTo(url ?? this.#built.text.slice(offset))
    const [, kind, query] = /^tg:\/\/(emoji|time)\?(.*)$/.exec(url ?? '') ?? []
    if (!kind) throw cannotParse('Custom emoji entity must contain a tg://emoji URL')
    const fields = new URLSearchParams(query)
    return kind === 'emoji' ? customEmoji(fields.get('id')) : dateTime(fields.get('unix'), fields.get('format'))
  }

  #readUrl(): string | undefined {
    if (this.#source[this.#at] !== '(') return undefined
    const pattern = /\(((?:\\.|[^)\\])*)\)/sy
    pattern.lastIndex = this.#at
    const match = pattern.exec(this.#source)
    if (!match) throw cannotParse(`Can't find end of a URL at ${byteOffset(this.#source, this.#at + 1)}`)
    this.#at += match[0].length
    return match[1]?.replace(/\\([ -~])/g, '$1')
  }

  /** A spoiler mark with nothing after it on a quotation's last line makes the quotation expandable. */
  #endQuote(): void {
    const quote = this.#quote
    if (!quote) return
    const inner = this.#open.at(-1)
    const expandable = inner?.name === 'Spoiler' && /^\|\|\r?$/.test(this.#source.slice(inner.start, this.#at))
    if (expandable) this.#open.pop()
    this.#requireClosed(quote.depth)
    this.#built.mark({ type: expandable ? 'expandable_blockquote' : 'blockquote' }, quote.offset)
    this.#quote = undefined
  }

  #requireClosed(depth: number): void {
    const inner = this.#open.length > depth ? this.#open.at(-1) : undefined
    if (inner) throw cannotParse(`Can't find end of ${inner.name} entity at ${byteOffset(this.#source, inner.start)}`)
  }
}
