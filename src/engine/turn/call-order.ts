import { randomUUID } from 'node:crypto'
import { changesMessages, isNewMessage, settlesJoinRequest, spoils } from '../../message/calls.ts'
import type { CallItem } from '../entries.ts'

/** Longer than the day for which a call is tried again. */
const KEEP_MS = 7 * 86_400_000

export interface QueuedCall {
  readonly item: CallItem
  readonly mailbox: string
  readonly delayMs: number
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
