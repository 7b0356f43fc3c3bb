import type { Context } from 'grammy'
import type { Chat, Message, Update, User } from 'grammy/types'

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

/** The message, if it goes from a business account to its customer. Such a chat has the customer's id. */
export function outgoingIn(update: Update): Message | undefined {
  const message = update.business_message ?? update.edited_business_message
  return message && (message.sender_business_bot || (message.from && message.from.id !== message.chat?.id))
    ? message
    : undefined
}

/** Whether the owner of a business wrote it by hand: it is no bot's, and no greeting or away message. */
export function isByBusinessOwner(update: Update): boolean {
  const message = outgoingIn(update)
  return message !== undefined && !message.sender_business_bot && !message.is_from_offline
}
