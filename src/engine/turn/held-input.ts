import { Changes } from '../../kernel/changes.ts'
import { seal, shortId } from '../../kernel/format.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import { RECORD } from '../../kernel/names.ts'
import type { Conversation } from '../conversation/conversation.ts'
import type { EngineEntry, EventEntry, InputEntry } from '../entries.ts'
import type { StoredHold } from '../format.ts'
import type { TurnContext } from './context.ts'

export const MAX_HELD = 1000

// A record for each entry, so that holding one more costs the same however many there are.
const keyOf = (hold: string, index: number): string => `${RECORD.held}${hold}:${index}`

/** Keeps an entry until the conversation's task ends. */
export function holdInput(
  { box, draft }: TurnContext,
  conversation: Conversation,
  entry: InputEntry | EventEntry,
): void {
  const [id, counts] = conversation.hold ?? [shortId(), {}]
  const place = conversation.shared ? box.name : ''
  const count = counts[place] ?? 0
  if (count >= MAX_HELD) {
    throw new RangeError(
      `Flow "${conversation.flow.id}" already holds ${MAX_HELD} inputs until its task ends. Have the busy state name this input, or shorten the task.`,
    )
  }
  draft.records.set(keyOf(id, count), seal(entry))
  conversation.hold = [id, { ...counts, [place]: count + 1 }]
  conversation.touched = true
}

export function orderRelease({ box, draft }: TurnContext, [hold, counts]: StoredHold): void {
  for (const [place, count] of Object.entries(counts)) {
    const entry = seal<EngineEntry>({ kind: 'release', hold, count })
    if (place === '' || place === box.name) draft.handleNext(entry)
    else draft.post(place, entry)
  }
}

/** Moves held entries to the head of the inbox. */
export async function releaseInput(box: Mailbox, hold: string, count: number): Promise<Changes> {
  const keys = Array.from({ length: count }, (_, index) => keyOf(hold, index))
  await box.load(keys)
  const changes = new Changes()
  for (const key of keys) {
    const entry = box.get(key)
    if (entry !== undefined) changes.next.push(entry)
    changes.records.set(key, null)
  }
  return changes
}
