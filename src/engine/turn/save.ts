import { randomUUID } from 'node:crypto'
import { type Packed, pack } from '../../kernel/codec.ts'
import { seal } from '../../kernel/format.ts'
import { taskMailbox } from '../../kernel/names.ts'
import { optionsOf } from '../actor/internals.ts'
import { isPromiseLogic, lineOf } from '../actor/logic.ts'
import { sourceOf } from '../actor/persist.ts'
import type { Conversation } from '../conversation/conversation.ts'
import { sharedKeyOf } from '../conversation/keys.ts'
import { ABORT, type OutboxItem, RUN_ID, type TaskOrder } from '../entries.ts'
import { type StoredConversation, type StoredMachine, sealConversation, wakeTime } from '../format.ts'
import type { TurnContext } from './context.ts'
import type { Draft } from './draft.ts'
import { orderRelease } from './held-input.ts'
import { checkSize } from './limits.ts'

/** The ids of the task runs in a stored conversation. */
export const runsIn = (stored: StoredMachine | undefined): string[] =>
  stored?.k?.flatMap((child) => (child.run ? [child.run] : runsIn(child.machine))) ?? []

/** Writes what the turn did to a conversation into the draft: its record, its alarm, and its tasks. */
export function save(turn: TurnContext, conversation: Conversation, finishedRun: string | undefined): void {
  const { draft, kernel } = turn
  const { ended, live, hold, key } = conversation
  if (live.tasks.size > 0) postToTasks(turn, conversation)
  if (hold && (ended || !live.busy)) {
    orderRelease(turn, hold)
    conversation.hold = undefined
  }
  const stored = ended ? undefined : conversation.toStored()
  if (conversation.stored?.k) {
    const kept = runsIn(stored)
    for (const run of runsIn(conversation.stored)) {
      if (run !== finishedRun && !kept.includes(run)) draft.post(taskMailbox(run), ABORT, null)
    }
  }
  const record = stored && sealConversation(stored)
  if (record)
    checkSize(
      record,
      `The context of flow "${conversation.flow.id}"${largestField(record, stored, kernel.limits.snapshotBytes)}`,
      kernel.limits.snapshotBytes,
    )
  if (ended && conversation.knownId && !conversation.keepsNames)
    draft.outbox.push(seal<OutboxItem>({ forget: conversation.knownId }))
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

/** Posts the tasks that the turn started, and the events that it sent to tasks, stopped since or not. */
function postToTasks({ box, draft, kernel }: TurnContext, conversation: Conversation): void {
  const { live, flow, address, key, ended } = conversation
  const running = ended ? [] : live.runningTasks
  const limited = (packed: Packed, what: string): Packed => {
    checkSize(JSON.stringify(packed), what, kernel.limits.snapshotBytes)
    return packed
  }
  for (const [actor, logic] of live.tasks) {
    const isPromise = isPromiseLogic(logic)
    const stopped = !running.includes(actor)
    if (isPromise && stopped) continue
    const known = live.runs.get(actor)?.id
    const run = known ?? `${box.name}:${randomUUID()}`
    const mailbox = taskMailbox(run)
    if (!known) {
      live.runs.set(actor, { id: run })
      const sources = lineOf(actor).map((link) => sourceOf(link))
      const packed = pack(optionsOf(actor).input, `children.${actor.id}.input`)
      const input = limited(packed, `The input of the task "${actor.src}"`)
      draft.post(
        mailbox,
        seal<TaskOrder>({ kind: 'run', flow: flow.id, sources, input, address, key, trace: draft.trace }),
        RUN_ID,
      )
    }
    // A promise takes no events.
    for (const { event } of isPromise ? [] : live.sentToTasks.filter((sent) => sent.actor === actor)) {
      const name = `The event "${event.type}"`
      const packed = limited(pack(event, `${name}: event`), `${name} for the task "${actor.src}"`)
      draft.post(mailbox, seal<TaskOrder>({ kind: 'forward', event: packed }))
    }
    // `save` aborts the runs that were stored.
    if (stopped && !known) draft.post(mailbox, ABORT, null)
  }
}
