import { checkOptions, kindOf } from '../../checks.ts'
import { checkedUrl } from '../checks.ts'
import { isText, type Style, type Text } from './text.ts'

/** `undefined`, `null` and `false` are nothing, so that `${isNew && 'New!'}` works. */
type Piece = Text | number | bigint | undefined | null | false

function textsOf(pieces: readonly Piece[]): Text[] {
  const texts: Text[] = []
  for (const piece of pieces) {
    if (piece === undefined || piece === null || piece === false) continue
    if (typeof piece === 'number' || typeof piece === 'bigint') texts.push(String(piece))
    else if (!isText(piece)) {
      throw new TypeError(
        `fmt was given ${kindOf(piece)}. Give text or a number; for an array, use fmt.join or fmt.list.`,
      )
    } else if (typeof piece === 'string' || '$text' in piece) texts.push(piece)
    // A copy, since a class instance could not be kept in a flow's context.
    else texts.push({ text: piece.text, entities: piece.entities ?? [] })
  }
  return texts
}

const together = (pieces: readonly Piece[]): Text => ({ $text: 'formatted', parts: textsOf(pieces) })

const styled = (style: Style, piece: Piece): Text => ({ $text: 'formatted', parts: textsOf([piece]), style })

function join(pieces: readonly Piece[], separator: Text = '\n'): Text {
  return together(textsOf(pieces).flatMap((text, index) => (index === 0 ? [text] : [separator, text])))
}

function template(strings: TemplateStringsArray, ...pieces: readonly Piece[]): Text {
  if (!Array.isArray(strings)) throw new TypeError('fmt is a template tag. Write fmt`Hello`, not fmt(...).')
  return together(strings.flatMap((string, index) => [string, pieces[index]]))
}

/**
 * Formatted text, sent as entities. Whatever is interpolated stays text, so nothing needs escaping.
 *
 * @example
 * fmt`Registered ${fmt.bold(name)}. See ${fmt.link('the rules', 'https://example.com/rules')}.`
 */
export const fmt = Object.assign(template, {
  bold: (text: Piece): Text => styled({ type: 'bold' }, text),
  italic: (text: Piece): Text => styled({ type: 'italic' }, text),
  underline: (text: Piece): Text => styled({ type: 'underline' }, text),
  strike: (text: Piece): Text => styled({ type: 'strikethrough' }, text),
  spoiler: (text: Piece): Text => styled({ type: 'spoiler' }, text),
  code: (text: Piece): Text => styled({ type: 'code' }, text),

  /** A block of code, highlighted if the language is given. */
  pre: (text: Piece, language?: string): Text => styled(language ? { type: 'pre', language } : { type: 'pre' }, text),

  link: (text: Piece, url: string | URL): Text =>
    styled({ type: 'text_link', url: checkedUrl('The URL of fmt.link', url) }, text),

  /** A link to a user, who need have no username. */
  mention(text: Piece, userId: number): Text {
    if (!Number.isSafeInteger(userId) || userId <= 0) {
      throw new RangeError(
        `fmt.mention was given the id ${userId}. Give a user's id, which is a positive whole number.`,
      )
    }
    return styled({ type: 'text_link', url: `tg://user?id=${userId}` }, text)
  },

  /** A block quotation. An expandable one starts collapsed. */
  quote(text: Piece, options: { readonly expandable?: boolean } = {}): Text {
    checkOptions('fmt.quote', options, ['expandable'])
    return styled({ type: options.expandable ? 'expandable_blockquote' : 'blockquote' }, text)
  },

  /** The pieces with a separator between them: by default, a line break. */
  join,

  /** One item a line, with bullets or numbers. */
  list(items: readonly Piece[], options: { readonly numbered?: boolean } = {}): Text {
    checkOptions('fmt.list', options, ['numbered'])
    return join(textsOf(items).map((item, index) => together([options.numbered ? `${index + 1}. ` : '• ', item])))
  },

  /** A link that sends this bot `/start <payload>`, or adds it to a group. With no label, the URL itself. */
  deepLink(payload: string, options: { readonly label?: Text; readonly group?: boolean } = {}): Text {
    checkOptions('fmt.deepLink', options, ['label', 'group'])
    if (typeof payload !== 'string' || !/^[\w-]{1,64}$/.test(payload)) {
      throw new RangeError(
        "A deep link's payload must be 1 to 64 of A-Z, a-z, 0-9, _ and -. Encode anything else as base64url.",
      )
    }
    const query = `${options.group ? 'startgroup' : 'start'}=${payload}`
    return { $text: 'deepLink', query, ...(options.label !== undefined && { label: together([options.label]) }) }
  },
})
