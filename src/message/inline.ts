import type { Update } from 'grammy/types'
import type { OutgoingCall, RenderedCall } from './outgoing.ts'

const TAKES_INLINE_ID = /^(editMessage(Text|Caption|Media|ReplyMarkup|LiveLocation)|stopMessageLiveLocation)$/

/** The inline message, or answer to a guest, that the update is about. */
export const inlineIdOf = (update: Update | undefined): string | undefined =>
  (update?.callback_query ?? update?.chosen_inline_result)?.inline_message_id

export const takesInlineId = (method: string): boolean => TAKES_INLINE_ID.test(method)

/** Such a message is in a chat that the bot does not know, so its id stands in for the chat too. */
export function inlinePayload(payload: OutgoingCall['payload'], id: string): OutgoingCall['payload'] {
  const { chat_id: _chat, business_connection_id: _connection, ...rest } = payload
  return { ...rest, inline_message_id: id }
}

/** Points the edits by name at the inline message. With `namesFirst`, only where no message has the name. */
export function forInlineMessage(rendered: RenderedCall[], id: string, namesFirst: boolean): RenderedCall[] {
  return rendered.map((reply) => {
    const { target, otherwise: _, ...call } = reply.call
    if (reply.to || target === undefined || !takesInlineId(call.method)) return reply
    const inline = { ...call, payload: inlinePayload(call.payload, id) }
    return { ...reply, call: namesFirst ? { ...reply.call, otherwise: inline } : inline }
  })
}
