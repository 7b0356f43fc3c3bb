import type { OutboxItem } from '../engine/entries.ts'
import { Changes } from '../kernel/changes.ts'
import type { ChatSession } from '../kernel/chat-session.ts'
import { seal } from '../kernel/format.ts'
import { RECORD } from '../kernel/names.ts'
import { BROADCAST_KEEP_MS } from './delivery/tally.ts'
import type { BroadcastPlan, Recipient } from './entries.ts'

/*
 * A lane of a broadcast is a mailbox with no chat. Its alarm sets the pace and its own outbox does the sending, so a
 * crash repeats one message at most, and a 429 pauses the lane and no chat.
 */

export interface Cursor {
  readonly part: number
  readonly offset: number
}

export const keepAudience = ({ kernel }: ChatSession, key: string, recipients: readonly Recipient[]): Changes =>
  new Changes().put(key, { value: recipients, due: kernel.clock.now() + BROADCAST_KEEP_MS })

export async function beginBroadcast({ box, kernel }: ChatSession, plan: BroadcastPlan): Promise<Changes | undefined> {
  if ((await box.read(RECORD.broadcastPlan)) || (await box.read(RECORD.tally))) return undefined
  return new Changes()
    .put(RECORD.broadcastPlan, { value: plan })
    .put<Cursor>(RECORD.broadcast, { value: { part: 0, offset: 0 }, due: kernel.clock.now() })
}

export async function advanceBroadcast({ box, kernel }: ChatSession, cursor: Cursor): Promise<Changes> {
  const changes = new Changes()
  const plan = (await box.read<BroadcastPlan>(RECORD.broadcastPlan))?.value
  const key = plan?.audience[cursor.part]
  if (!plan || key === undefined) return changes.remove(RECORD.broadcast).remove(RECORD.broadcastPlan)
  const due = kernel.clock.now() + plan.everyMs
  // Whatever slows the outbox slows the broadcast, with no burst to catch up.
  if (box.outboxLength > 0) return changes.put(RECORD.broadcast, { value: cursor, due })
  const recipients = (await box.read<readonly Recipient[]>(key))?.value ?? []
  const offset = cursor.offset + plan.batch
  for (const [chatId, version] of recipients.slice(cursor.offset, offset)) {
    const calls = plan.versions[version] ?? []
    for (const call of calls) {
      changes.outbox.push(
        seal<OutboxItem>({
          call: { ...call, payload: { ...call.payload, chat_id: chatId } },
          counted: call === calls.at(-1) || undefined,
        }),
      )
    }
  }
  if (offset < recipients.length)
    return changes.put<Cursor>(RECORD.broadcast, { value: { part: cursor.part, offset }, due })
  return changes.remove(key).put<Cursor>(RECORD.broadcast, { value: { part: cursor.part + 1, offset: 0 }, due })
}

export async function endBroadcast(session: ChatSession): Promise<Changes> {
  const { box } = session
  await session.stopSending()
  await box.clearOutbox()
  const changes = new Changes().remove(RECORD.broadcast).remove(RECORD.broadcastPlan).remove(RECORD.backoff)
  for (const key of (await box.read<BroadcastPlan>(RECORD.broadcastPlan))?.value.audience ?? []) changes.remove(key)
  return changes
}
