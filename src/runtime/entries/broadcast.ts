import { BROADCAST_KEEP_MS } from '../../delivery/tally.ts'
import { type BroadcastPlan, type Recipient, sealItem } from '../../format/entry.ts'
import { RECORD } from '../../format/names.ts'
import { Changes } from '../../mailbox/changes.ts'
import type { Desk } from './desk.ts'

/*
 * A lane of a broadcast is a mailbox with no chat. Its alarm sets the pace and its own outbox does the sending, so a
 * crash repeats one message at most, and a 429 pauses the lane and no chat.
 */

export interface Cursor {
  readonly part: number
  readonly offset: number
}

export const keepAudience = ({ worker }: Desk, key: string, recipients: readonly Recipient[]): Changes =>
  new Changes().put(key, { value: recipients, due: worker.clock.now() + BROADCAST_KEEP_MS })

export async function beginBroadcast({ box, worker }: Desk, plan: BroadcastPlan): Promise<Changes | undefined> {
  if ((await box.read(RECORD.broadcastPlan)) || (await box.read(RECORD.tally))) return undefined
  return new Changes()
    .put(RECORD.broadcastPlan, { value: plan })
    .put<Cursor>(RECORD.broadcast, { value: { part: 0, offset: 0 }, due: worker.clock.now() })
}

export async function advanceBroadcast({ box, worker }: Desk, cursor: Cursor): Promise<Changes> {
  const changes = new Changes()
  const plan = (await box.read<BroadcastPlan>(RECORD.broadcastPlan))?.value
  const key = plan?.audience[cursor.part]
  if (!plan || key === undefined) return changes.remove(RECORD.broadcast).remove(RECORD.broadcastPlan)
  const due = worker.clock.now() + plan.everyMs
  // Whatever slows the outbox slows the broadcast, with no burst to catch up.
  if (box.outboxLength > 0) return changes.put(RECORD.broadcast, { value: cursor, due })
  const recipients = (await box.read<readonly Recipient[]>(key))?.value ?? []
  const offset = cursor.offset + plan.batch
  for (const [chatId, version] of recipients.slice(cursor.offset, offset)) {
    const calls = plan.versions[version] ?? []
    for (const call of calls) {
      changes.outbox.push(
        sealItem({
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

export async function endBroadcast(desk: Desk): Promise<Changes> {
  const { box } = desk
  await desk.stopSending()
  await box.clearOutbox()
  const changes = new Changes().remove(RECORD.broadcast).remove(RECORD.broadcastPlan).remove(RECORD.backoff)
  for (const key of (await box.read<BroadcastPlan>(RECORD.broadcastPlan))?.value.audience ?? []) changes.remove(key)
  return changes
}
