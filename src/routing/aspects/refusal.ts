import { createHash } from 'node:crypto'
import { checkChoice, checkName } from '../../checks.ts'
import { type Replies, send, type Text } from '../../message/index.ts'
import { type HandlerContext, turnOf } from '../context.ts'
import { DATA_SCOPES, type DataScope, senderIdOf } from '../data/value-ref.ts'
import { type Ending, STOPPED } from '../result.ts'

// What the ready-made aspects have in common: whose state it is, and how they say no.

/** Who shares an aspect's state. A function gives a key, or undefined to let the update through. */
export type Per<Services> = DataScope | ((ctx: HandlerContext<Services>) => string | number | undefined)

export interface KeyedOptions<Services> {
  readonly per?: Per<Services>
  /** Names the stored state, so that it survives moving or renaming the route. Default: where the aspect is used. */
  readonly name?: string
}

export function checkKeyed({ per, name }: KeyedOptions<never>): void {
  if (per !== undefined && typeof per !== 'function') checkChoice('The option "per"', per, DATA_SCOPES)
  if (name !== undefined) checkName("The aspect's name", name)
}

/** Keys may hold what users wrote, of any length and with any character. */
export const digest = (text: string): string => createHash('sha256').update(text).digest('base64url').slice(0, 22)

/** The shared key of an aspect's state, or undefined when the update has nobody to keep it for. */
export function stateKey(ctx: HandlerContext, key: string, per: Per<never>): string | undefined {
  if (typeof per === 'function') {
    const own = (per as (ctx: HandlerContext) => unknown)(ctx)
    if (own === undefined) return undefined
    if (typeof own === 'string' || typeof own === 'number')
      return `aspect:${digest(JSON.stringify([key, String(own)]))}`
    throw new TypeError(
      `The function "per" of the ${key} must give a string, a number or undefined, and cannot be async.`,
    )
  }
  const userId = senderIdOf(turnOf(ctx))
  const chatId = ctx.address?.chatId
  const name = `aspect:${digest(key)}`
  if (per === 'bot') return name
  if (per === 'chat') return chatId === undefined ? undefined : `chat:${chatId}:${name}`
  return userId === undefined ? undefined : `user:${userId}:${name}${per === 'member' ? `:${chatId}` : ''}`
}

/** News that no limit may drop: money has moved, or the bot has lost a chat. */
export const isUnlimited = ({ event: { type } }: HandlerContext): boolean =>
  ['successful_payment', 'refunded_payment', 'blocked', 'unreachable', 'my_chat_member'].includes(type)

/** Someone is waiting for the bot's answer. Talk among the members of a group gets no refusals. */
export const expectsAnswer = ({ event, chat, message, callbackQuery }: HandlerContext): boolean =>
  callbackQuery !== undefined ||
  (message !== undefined && (chat?.type === 'private' || /^(command|button)\./.test(event.type)))

/** A toast for a press, and otherwise a message. */
export const notice = (ctx: HandlerContext, text: Text): Replies => (ctx.callbackQuery ? send.toast(text) : text)

/** Stops the turn. False says nothing. */
export function refuse(ctx: HandlerContext, text: Text | false): Ending {
  if (text !== false && expectsAnswer(ctx)) ctx.queue(notice(ctx, text))
  return STOPPED
}
