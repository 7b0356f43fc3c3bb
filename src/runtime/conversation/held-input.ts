import type { StoredHold } from '../../format/conversation.ts'
import { type Entry, sealEntry } from '../../format/entry.ts'
import { shortId } from '../../format/ids.ts'
import { RECORD } from '../../format/names.ts'
import { Changes } from '../../mailbox/changes.ts'
import type { Mailbox } from '../../mailbox/mailbox.ts'
import type { Workspace } from '../turn/workspace.ts'
import type { Conversation } from './conversation.ts'

export const MAX_HELD = 1000

// A record for each entry, so that holding one more costs the same however many there are.
const keyOf = (hold: string, index: number): string => `${RECORD.held}${hold}:${index}`

/** Keeps an entry until the conversation's task ends. */
export function holdInput({ box, draft }: Workspace, conversation: Conversation, entry: Entry): void {
  const [id, counts] = conversation.hold ?? [shortId(), {}]
  const place = conversation.shared ? box.name : ''
  const count = counts[place] ?? 0
  if (count >= MAX_HELD) {
    throw new RangeError(
      `Flow "${conversation.flow.id}" already holds ${MAX_HELD} inputs until its task ends. Have the busy state name this input, or shorten the task.`,
    )
  }
  draft.records.set(keyOf(id, count), sealEntry(entry))
  conversation.hold = [id, { ...counts, [place]: count + 1 }]
  conversation.touched = true
}

export function orderRelease({ box, draft }: Pick<Workspace, 'box' | 'draft'>, [hold, counts]: StoredHold): void {
  for (const [place, count] of Object.entries(counts)) {
    if (place === '' || place === box.name) draft.next.push(sealEntry({ kind: 'release', hold, count }))
    else draft.post(place, { kind: 'release', hold, count })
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
