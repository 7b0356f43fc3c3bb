import { kindOf } from '../checks.ts'
import type { Draft } from './draft.ts'
import { isText, type Text } from './text/text.ts'

declare const brand: unique symbol

/** Something for the bot to send or do, made by `send`. It does nothing until it is returned or given to `reply`. */
export interface Reply {
  readonly [brand]: true
}

/** What a handler returns, or `reply` takes. `undefined`, `null` and `false` are nothing. */
export type Replies = Text | Reply | undefined | null | false | readonly Replies[]

// A class, so that no data from a user can pose as a reply, and a flow's context refuses to keep one.
export class DraftedReply implements Reply {
  declare readonly [brand]: true
  readonly draft: Draft

  constructor(draft: Draft) {
    this.draft = draft
  }
}

const isNothing = (value: unknown): boolean => value === undefined || value === null || value === false

// A Message has `text` and `entities` too, and one that `ctx.reply()` resolved to has been sent already.
const isUnsentText = (value: unknown): value is Text =>
  typeof value === 'string' || (isText(value) && !Object.hasOwn(value as object, 'message_id'))

const holdsReply = (value: unknown): boolean =>
  Array.isArray(value) ? value.some(holdsReply) : value instanceof DraftedReply || isUnsentText(value)

const holdsNothing = (value: unknown): boolean => (Array.isArray(value) ? value.every(holdsNothing) : isNothing(value))

/** An array with one reply in it counts, so that rendering names a stray item instead of the reply being lost. */
export const isReplies = (value: unknown): value is Replies => holdsReply(value) || holdsNothing(value)

export function flatten(replies: Replies, into: (Text | DraftedReply)[] = []): (Text | DraftedReply)[] {
  if (Array.isArray(replies)) for (const item of replies) flatten(item, into)
  else if (replies instanceof DraftedReply || isUnsentText(replies)) into.push(replies)
  else if (!isNothing(replies)) {
    throw new TypeError(`A reply is ${kindOf(replies)}. Give a string, or a value from fmt, t() or send.`)
  }
  return into
}
