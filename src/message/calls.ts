import type { OutgoingCall } from './outgoing.ts'

/** Once its request is settled, the bot may no longer write to the applicant. A ban declines it. */
export const settlesJoinRequest = ({ method }: OutgoingCall): boolean =>
  /^((approve|decline)ChatJoinRequest|answerChatJoinRequestQuery|banChatMember)$/i.test(method)

export const changesMessages = ({ method }: OutgoingCall): boolean =>
  /^(delete(\w*Messages?|ForumTopic)|editMessage\w+|stopPoll|leaveChat|banChat(Member|SenderChat))$/i.test(method)

/** A new message spoils nothing, and never waits for another chat's back-off. */
export const isNewMessage = ({ method }: OutgoingCall): boolean => /^(send|forward|copy)/i.test(method)

function messageIdsIn(fields: unknown): unknown[] | undefined {
  const { message_id: one, message_ids: many } = Object(fields)
  return many ?? (one === undefined ? undefined : [one])
}

/** Whether `later` could make `earlier` fail, or change what it sends. */
export function spoils(later: OutgoingCall, { payload }: OutgoingCall): boolean {
  const { user_id: applicant = payload.chat_id, chat_id: chat } = later.payload
  if (settlesJoinRequest(later) && Number(payload.chat_id) > 0 && Number(payload.chat_id) === Number(applicant))
    return true
  if (!changesMessages(later)) return false
  // A forward or a copy reads the message that it names, and so does a reply from another chat.
  const quoted: { chat_id?: unknown } | undefined = Object(payload.reply_parameters)
  const [sourceChat, source] =
    payload.from_chat_id === undefined ? [quoted?.chat_id, quoted] : [payload.from_chat_id, payload]
  // A user name may stand for any chat.
  const sameChat = Number(sourceChat) === Number(chat) || [sourceChat, chat].some((id) => String(id).startsWith('@'))
  if (sourceChat === undefined || !sameChat) return false
  const [read, changed] = [messageIdsIn(source), messageIdsIn(later.payload)]
  return !read || !changed || read.some((id) => changed.includes(id))
}

/** Whether a direct call would show in the chat, and so must wait for the replies queued there. */
export const writesToChat = (method: string, payload: Readonly<Record<string, unknown>>, chatId?: number): boolean =>
  chatId !== undefined && String(payload.chat_id) === String(chatId) && !/^(get|sendChatAction$)/.test(method)

export const isAnswer = (method: string): boolean => method.startsWith('answer')

/** The payload of a call that asks for money. */
export function chargedPayload({ method, payload }: OutgoingCall): string | undefined {
  const charges = method === 'sendInvoice' || method === 'createInvoiceLink' || method === 'sendPaidMedia'
  return charges && typeof payload.payload === 'string' ? payload.payload : undefined
}
