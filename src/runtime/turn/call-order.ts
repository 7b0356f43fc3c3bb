import { randomUUID } from 'node:crypto'
import type { CallItem } from '../../format/entry.ts'
import type { OutgoingCall } from '../../message/outgoing.ts'

/** Longer than the day for which a call is tried again. */
const KEEP_MS = 7 * 86_400_000

export interface QueuedCall {
  readonly item: CallItem
  readonly mailbox: string
  readonly delayMs: number
}

/** Once its request is settled, the bot may no longer write to the applicant. A ban declines it. */
export const settlesJoinRequest = ({ method }: OutgoingCall): boolean =>
  /^((approve|decline)ChatJoinRequest|answerChatJoinRequestQuery|banChatMember)$/i.test(method)

const changesMessages = ({ method }: OutgoingCall): boolean =>
  /^(delete(\w*Messages?|ForumTopic)|editMessage\w+|stopPoll|leaveChat|banChat(Member|SenderChat))$/i.test(method)

/** A new message spoils nothing, and never waits for another chat's back-off. */
const isNewMessage = ({ method }: OutgoingCall): boolean => /^(send|forward|copy)/i.test(method)

function messageIdsIn(fields: unknown): unknown[] | undefined {
  const { message_id: one, message_ids: many } = Object(fields)
  return many ?? (one === undefined ? undefined : [one])
}

/** Whether `later` could make `earlier` fail, or change what it sends. */
function spoils(later: OutgoingCall, { payload }: OutgoingCall): boolean {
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

/**
 * Each chat has its own outbox, so a turn's calls to different chats have no order. This gives one to those that need
 * it. Returns the calls that it has changed, each with its new item.
 */
export function withBarriers<Call extends QueuedCall>(calls: readonly Call[], now: number): Map<Call, CallItem> {
  const changed = new Map<Call, CallItem>()
  const itemOf = (call: Call): CallItem => changed.get(call) ?? call.item
  for (const { waiting, awaited } of dependenciesIn(calls)) {
    const barrier = { id: randomUUID(), count: awaited.size, until: now + (waiting[0]?.delayMs ?? 0) + KEEP_MS }
    const mailboxes = [...awaited.keys()].map((queue) => queue.slice(queue.indexOf(' ') + 1))
    for (const [index, call] of [...awaited.values()].entries()) {
      const item = itemOf(call)
      changed.set(call, { ...item, awaitedBy: [...(item.awaitedBy ?? []), { ...barrier, index }] })
    }
    for (const [index, call] of waiting.entries())
      changed.set(call, { ...itemOf(call), after: { ...barrier, index, mailboxes } })
  }
  return changed
}

/** For each queue, the calls that must wait, and the last call of each other queue that they wait for. */
function dependenciesIn<Call extends QueuedCall>(
  calls: readonly Call[],
): Iterable<{ waiting: Call[]; awaited: Map<string, Call> }> {
  const queueOf = ({ delayMs, mailbox }: Call): string => `${delayMs} ${mailbox}`
  const queues = new Map<string, { waiting: Call[]; awaited: Map<string, Call> }>()
  for (const [position, later] of calls.entries()) {
    const { call } = later.item
    if (isNewMessage(call)) continue
    const own = queues.get(queueOf(later)) ?? { waiting: [], awaited: new Map<string, Call>() }
    for (const earlier of settlesJoinRequest(call) || changesMessages(call) ? calls.slice(0, position) : []) {
      if (earlier.mailbox === later.mailbox || earlier.delayMs > later.delayMs || !spoils(call, earlier.item.call))
        continue
      const known = own.awaited.get(queueOf(earlier))
      if (!known || calls.indexOf(known) < calls.indexOf(earlier)) own.awaited.set(queueOf(earlier), earlier)
    }
    // What follows a waiting call waits too: an unban must not overtake its ban.
    if (own.awaited.size === 0) continue
    own.waiting.push(later)
    queues.set(queueOf(later), own)
  }
  return queues.values()
}
