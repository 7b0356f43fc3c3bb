import type { MessageEntity } from 'grammy/types'
import type { Style } from './text.ts'

export interface Formatted {
  readonly text: string
  readonly entities: MessageEntity[]
}

/** Collects the text and the entities that a parser finds. */
export class TextBuilder {
  text = ''
  readonly entities: MessageEntity[] = []

  /** Styles all from `offset` on. No style, or no text, makes no entity. */
  mark(style: Style | undefined, offset: number): void {
    if (style && this.text.length > offset) this.entities.push({ ...style, offset, length: this.text.length - offset })
  }
}

/** Markup that Telegram refuses, with Telegram's words for why. */
export class MarkupError extends Error {
  override readonly name = 'MarkupError'
}

export const cannotParse = (detail: string): MarkupError => new MarkupError(`can't parse entities: ${detail}`)

/** Telegram's parse errors count UTF-8 bytes. */
export function byteOffset(source: string, index: number): string {
  return `byte offset ${Buffer.byteLength(source.slice(0, index))}`
}

/** Whether Telegram would make a link of it. With no scheme it assumes `http`. */
export function isLinkable(url: string): boolean {
  if (/^(tg|ton|tonsite):\S+$/i.test(url)) return true
  const full = /^[a-z][\w+.-]*:\/\//i.test(url) ? url : `http://${url}`
  if (!/^https?:/i.test(full) || !URL.canParse(full) || /^(mailto|tel):/i.test(url)) return false
  return /[.:]/.test(new URL(full).hostname)
}

export function mentionOf(id: number): Style {
  return { type: 'text_mention', user: { id, is_bot: false, first_name: '' } }
}

/** A link to what is no URL is dropped without an error. */
export function linkTo(url: string): Style | undefined {
  const userId = /^tg:\/\/user\?id=(\d+)$/i.exec(url)?.[1]
  if (userId) return mentionOf(Number(userId))
  return isLinkable(url) ? { type: 'text_link', url } : undefined
}

export function customEmoji(id: string | null | undefined): Style {
  if (!id || !/^\d+$/.test(id)) throw cannotParse('Invalid custom emoji identifier specified')
  return { type: 'custom_emoji', custom_emoji_id: id }
}

export function dateTime(unix: string | null | undefined, format: string | null | undefined): Style {
  if (!/^\d+$/.test(unix ?? '')) throw cannotParse('Invalid date specified')
  if (!/^(r|w?[dD]?[tT]?)$/.test(format ?? '')) throw cannotParse('Invalid date format specified')
  return { type: 'date_time', unix_time: Number(unix), date_time_format: (format ?? '') as 'r' }
}
