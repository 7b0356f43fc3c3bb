import type { Message, MessageEntity } from 'grammy/types'
import { describeContent } from '../../testing/emulator/view/describe.ts'
import { printable } from '../terminal/printable.ts'

/** SGR codes. */
export const STYLE = { bold: 1, dim: 2, italic: 3, underline: 4, inverse: 7, strike: 9, cyan: 36 } as const

export type Paint = (text: string, ...styles: number[]) => string

export const withColour: Paint = (text, ...styles) =>
  styles.length > 0 ? `\x1b[${styles.join(';')}m${text}\x1b[0m` : text

export const withoutColour: Paint = (text) => text

const ENTITY_STYLES: Partial<Record<MessageEntity['type'], number>> = {
  bold: STYLE.bold,
  italic: STYLE.italic,
  underline: STYLE.underline,
  text_link: STYLE.underline,
  strikethrough: STYLE.strike,
  spoiler: STYLE.inverse,
  code: STYLE.cyan,
  pre: STYLE.cyan,
}

/** A message's attachment and text, safe to print. Each link is followed by where it leads. */
export function styledMessage(message: Message, paint: Paint): string {
  const text = message.text ?? message.caption ?? ''
  const entities = message.entities ?? message.caption_entities ?? []
  const edges = [...new Set([0, text.length, ...entities.flatMap(({ offset, length }) => [offset, offset + length])])]
  const pieces = edges
    .sort((one, other) => one - other)
    .slice(1)
    .map((end, index) => {
      const start = edges[index] as number
      const over = entities.filter(({ offset, length }) => offset <= start && end <= offset + length)
      const links = over.flatMap((it) =>
        it.type === 'text_link' && it.offset + it.length === end ? ` <${it.url}>` : [],
      )
      const styles = over.flatMap(({ type }) => ENTITY_STYLES[type] ?? [])
      return paint(printable(text.slice(start, end)), ...styles) + printable(links.join(''))
    })
  const attachment = printable(describeContent({ ...message, text: undefined, caption: undefined }))
  return [attachment, pieces.join('')].filter(Boolean).join(' ')
}
