import type { MessageEntity } from 'grammy/types'
import { checkOptions } from '../../../../checks.ts'
import { type Duration, milliseconds } from '../../../../duration.ts'
import { later } from '../state/world.ts'
import { MAX_TEXT } from '../text/formatted.ts'
import { checkCanAct, type Seat, send } from './seat.ts'
import { typedText } from './writing.ts'

/** How a long text is sent. */
export interface PasteOptions {
  /** Their offsets count from the start of the whole text. */
  readonly entities?: readonly MessageEntity[]
  /** The time between its messages. */
  readonly gap?: Duration
}

/** As the desktop app does: at the best break in the second half, or else at the limit. */
function endOfPart(text: string, start: number): number {
  const limit = start + MAX_TEXT
  if (text.length <= limit) return text.length
  for (const mark of ['\n\n', '\n', ' ']) {
    const at = text.lastIndexOf(mark, limit - 1)
    if (at > start + MAX_TEXT / 2) return at
  }
  return (text.codePointAt(limit - 1) ?? 0) > 0xffff ? limit - 1 : limit
}

export function paste(seat: Seat, text: string, options: PasteOptions): void {
  checkOptions('pastes()', options, ['entities', 'gap'])
  if (typeof text !== 'string' || text.trim() === '') throw new TypeError('There is nothing to paste. Pass some text.')
  const { entities = [], gap = 0 } = options
  const ms = milliseconds(gap, "The paste's gap")
  for (let next = 0, delay = 0; text.slice(next).trim() !== ''; delay += ms) {
    const start = next + text.slice(next).search(/\S/)
    next = endOfPart(text, start)
    const part = text.slice(start, next).trimEnd()
    const within = entities.flatMap((entity) => {
      const offset = Math.max(entity.offset - start, 0)
      const length = Math.min(entity.offset + entity.length - start, part.length) - offset
      return length > 0 ? { ...entity, offset, length } : []
    })
    const content = typedText(part, within)
    checkCanAct(seat, content)
    if (delay === 0) send(seat, content)
    else later(seat.world, delay, () => send(seat, content))
  }
}
