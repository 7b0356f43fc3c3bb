import type { MessageEntity } from 'grammy/types'

export * from '../../../../message/text/spans.ts'
export type { Style } from '../../../../message/text/text.ts'

export function byPosition(a: MessageEntity, b: MessageEntity): number {
  return a.offset - b.offset || b.length - a.length
}

export function codePoints(text: string): number {
  return text.length - (text.match(/[\uD800-\uDBFF][\uDC00-\uDFFF]/g)?.length ?? 0)
}

export function isLongerThan(text: string, limit: number): boolean {
  return text.length > limit && codePoints(text) > limit
}
