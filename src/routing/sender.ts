import type { Context } from 'grammy'
import type { Chat, User } from 'grammy/types'

/** Anything that has the update and, where there is one, its event. */
export type Received = Context & { readonly event: object | undefined }

/** The chat that an anonymous admin or a channel acts as. A pressed button's message is not the presser's. */
export function actingChatOf(ctx: Received): Chat | undefined {
  if (ctx.callbackQuery) return undefined
  return ctx.senderChat ?? ctx.messageReaction?.actor_chat ?? ctx.pollAnswer?.voter_chat
}

/** The user behind an update, and never the stand-in that Telegram puts in `from` when a chat acts. */
export function personOf(ctx: Received): User | undefined {
  if (actingChatOf(ctx)) return undefined
  return (ctx.event as { from?: User } | undefined)?.from ?? ctx.from
}

export const senderOf = (ctx: Received): User | Chat | undefined => actingChatOf(ctx) ?? personOf(ctx)
