import { digest } from '../../kernel/format.ts'
import { chargedPayload } from '../../message/calls.ts'
import type { OutgoingCall } from '../../message/outgoing.ts'
import type { Conversation } from './conversation.ts'

const POLL = 'poll'
const MAX_MARKS = 20

/** Notes that a conversation has sent an invoice or a poll, and so waits for no other. */
export function noteSent(conversation: Conversation, call: OutgoingCall): void {
  const payload = chargedPayload(call)
  if (payload === undefined && call.method !== 'sendPoll') return
  const mark = payload === undefined ? POLL : digest(payload, 8)
  conversation.sent = [...(conversation.sent ?? []).filter((other) => other !== mark), mark].slice(-MAX_MARKS)
}

/** Whether it has sent something of the kind: with a payload an invoice, and without one a poll. */
export const hasSentAny = ({ sent = [] }: Conversation, payload: string | undefined): boolean =>
  sent.some((mark) => (mark === POLL) === (payload === undefined))

export const hasSentInvoice = ({ sent = [] }: Conversation, payload: string): boolean =>
  sent.includes(digest(payload, 8))
