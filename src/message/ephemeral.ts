import type { Update } from 'grammy/types'
import type { OutgoingCall, RenderedCall } from './outgoing.ts'
import { MEDIA_METHODS } from './send/media.ts'

type Payload = OutgoingCall['payload']

/** The one member of a group who may see the replies. */
export interface Receiver {
  readonly chatId: number
  readonly userId: number
  /** What is being answered. Without either, Telegram takes an ephemeral message only from an administrator. */
  readonly messageId?: number | undefined
  readonly queryId?: string | undefined
}

const HAS_EPHEMERAL_FORM =
  /^send((Rich)?Message|(Live)?Photo|Audio|Document|Video(Note)?|Animation|Voice|Location|Venue|Contact|Sticker)$/
const POSTS_A_MESSAGE = /^(send(?!ChatAction$|\w*Draft$|Gift$)|forward|copy)/

/** Undefined unless the update is an ephemeral message, or a press on one. */
export function receiverOf(update: Update | undefined): Receiver | undefined {
  const query = update?.callback_query
  const message = query?.message ?? update?.message ?? update?.edited_message
  if (!message || !('ephemeral_message_id' in message) || message.ephemeral_message_id === undefined) return undefined
  const userId = (query ?? message).from?.id
  if (userId === undefined) return undefined
  const chatId = message.chat.id
  return query ? { chatId, userId, queryId: query.id } : { chatId, userId, messageId: message.ephemeral_message_id }
}

/** The payload with which only the receiver sees the call's message. Throws for a message that all would see. */
export function ephemeralPayload(receiver: Receiver | undefined, method: string, payload: Payload): Payload {
  if (!receiver || Number(payload.chat_id) !== receiver.chatId || !POSTS_A_MESSAGE.test(method)) return payload
  if (!HAS_EPHEMERAL_FORM.test(method)) {
    throw new TypeError(
      `The update is ephemeral, and the whole group would see ${method}. To send it all the same, return it as a reply with the option "to".`,
    )
  }
  const { userId, messageId, queryId } = receiver
  const { reply_parameters: _, ...rest } = payload
  return {
    ephemeral_message_parameters: { receiver_user_id: userId, ...(queryId && { callback_query_id: queryId }) },
    ...rest,
    ...(messageId !== undefined && { reply_parameters: { ephemeral_message_id: messageId } }),
  }
}

function ephemeralCall(call: OutgoingCall, receiver: Receiver): OutgoingCall {
  return {
    ...call,
    payload: ephemeralPayload(receiver, call.method, call.payload),
    ...(call.target !== undefined && { receiver: receiver.userId }),
    ...(call.otherwise && { otherwise: ephemeralCall(call.otherwise, receiver) }),
  }
}

/** There are no ephemeral albums, so the items go one by one. */
function withoutAlbum(call: OutgoingCall): OutgoingCall[] {
  if (call.method !== 'sendMediaGroup') return [call]
  const { media: items, ...common } = call.payload as { media: { type: keyof typeof MEDIA_METHODS; media: unknown }[] }
  return items.map(({ type, media, ...look }, index) => ({
    ...(index === items.length - 1 ? call : call.files && { files: true }),
    method: MEDIA_METHODS[type] ?? call.method,
    payload: { ...common, ...look, [type]: media },
  }))
}

/** Keeps the replies for the receiver's chat from its other members. One with the option `to` is left as it is. */
export function forReceiver(rendered: RenderedCall[], receiver: Receiver): RenderedCall[] {
  const { chatId, userId } = receiver
  return rendered.flatMap((reply) => {
    if (reply.to || reply.call.payload.chat_id !== chatId) return reply
    // Telegram lets an ephemeral message be answered for 15 seconds.
    const audience = (reply.delayMs ?? 0) < 15_000 ? receiver : { chatId, userId }
    return withoutAlbum(reply.call).map((call) => ({ ...reply, call: ephemeralCall(call, audience) }))
  })
}
