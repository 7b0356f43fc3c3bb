import { type StoredConversation, type StoredMachine, sealConversation, wakeTime } from '../../format/conversation.ts'
import { sealItem } from '../../format/entry.ts'
import { taskMailbox } from '../../format/names.ts'
import { checkSize } from '../turn/data.ts'
import type { Draft } from '../turn/draft.ts'
import type { Workspace } from '../turn/workspace.ts'
import type { Conversation } from './conversation.ts'
import { orderRelease } from './held-input.ts'
import { sharedKeyOf } from './keys.ts'
import { postToTasks } from './task-posts.ts'

/** The ids of the task runs in a stored conversation. */
export const runsIn = (stored: StoredMachine | undefined): string[] =>
  stored?.k?.flatMap((child) => (child.run ? [child.run] : runsIn(child.machine))) ?? []

/** Writes what the turn did to a conversation into the draft: its record, its alarm, and its tasks. */
export function save(workspace: Workspace, conversation: Conversation, finishedRun: string | undefined): void {
  const { draft, worker } = workspace
  const { ended, live, hold, key } = conversation
  if (live.tasks.size > 0) postToTasks(workspace, conversation)
  if (hold && (ended || !live.busy)) {
    orderRelease(workspace, hold)
    conversation.hold = undefined
  }
  const stored = ended ? undefined : conversation.toStored()
  if (conversation.stored?.k) {
    const kept = runsIn(stored)
    for (const run of runsIn(conversation.stored)) {
      if (run !== finishedRun && !kept.includes(run)) draft.post(taskMailbox(run), { kind: 'abort' })
    }
  }
  const record = stored && sealConversation(stored)
  if (record)
    checkSize(
      record,
      `The context of flow "${conversation.flow.id}"${largestField(record, stored, worker.limits.snapshotBytes)}`,
      worker.limits.snapshotBytes,
    )
  if (ended && conversation.knownId && !conversation.keepsNames)
    draft.outbox.push(sealItem({ forget: conversation.knownId }))
  if (!stored && !conversation.stored) return
  const due = stored && wakeTime(stored)
  const dueBefore = conversation.stored && wakeTime(conversation.stored)
  // Most turns leave the alarm as it is, and then it costs no write.
  if (due === dueBefore && !conversation.shared && !draft.alarms.has(key)) draft.records.set(key, record ?? null)
  else writeRecord(draft, key, record, due)
}

/** Stores or, with no record, removes a conversation. One that reaches across chats must be locked. */
export function writeRecord(draft: Draft, key: string, record: string | undefined, due?: number): void {
  const sharedKey = sharedKeyOf(key)
  if (sharedKey === undefined) {
    draft.records.set(key, record ?? null)
    draft.alarms.set(key, due ?? null)
    return
  }
  draft.sharedWrites.set(sharedKey, { value: record })
  // The chat that spoke to it last is the one to wake it.
  if (due === undefined) draft.remove(key)
  else draft.put(key, { value: null, due })
}

function largestField(record: string, { c: context }: StoredConversation, limit: number): string {
  if (record.length * 3 <= limit || typeof context !== 'object' || context === null) return ''
  const sizes = Object.entries(context).map(([field, value]) => ({ field, size: JSON.stringify(value).length }))
  const [largest] = sizes.sort((one, other) => other.size - one.size)
  return largest ? `, most of it context.${largest.field},` : ''
}
