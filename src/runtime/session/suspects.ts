import { digest } from '../../format/ids.ts'
import { RECORD } from '../../format/names.ts'
import { Changes } from '../../mailbox/changes.ts'
import type { Desk } from '../entries/desk.ts'

/** How often an entry may be seen to kill its worker. */
const MAX_CRASHES = 3
/** A slow suspect lets the next one in after this long, except on its last try. */
const ISOLATION_MS = 2000

/**
 * Handles an entry from a mailbox whose last worker died. Each try is recorded before it begins. From the second on,
 * suspects run one at a time, so that the chats that merely shared a worker with the culprit are cleared.
 */
export async function handleSuspect(desk: Desk, text: string, handle: () => Promise<void>): Promise<void> {
  const { box, worker, strand } = desk
  const entry = digest(text, 12)
  const mark = (await box.read<{ entry: string; count: number }>(RECORD.crashes))?.value
  const count = mark?.entry === entry ? mark.count : 0
  if (count >= MAX_CRASHES) {
    const error = new Error(`The worker died ${count} times while it handled this entry.`)
    await worker.bury({ kind: 'crash', mailbox: box.name, entry: text, error })
    box.consume()
    return box.apply(new Changes().remove(RECORD.crashes))
  }
  let isolated = count > 0
  const letNextIn = (): void => {
    if (isolated) worker.quarantine.giveBack()
    isolated = false
  }
  if (isolated) await strand.waitFor(Promise.resolve(worker.quarantine.take()))
  const cancel = count < MAX_CRASHES - 1 ? worker.clock.after(ISOLATION_MS, letNextIn) : undefined
  try {
    box.apply(new Changes().put(RECORD.crashes, { value: { entry, count: count + 1 } }))
    await box.flush()
    if (box.held) await handle()
  } finally {
    cancel?.()
    box.apply(new Changes().remove(RECORD.crashes))
    // The next suspect may be the culprit, and must not take this one's result down with it.
    if (isolated) await box.flush()
    letNextIn()
  }
}
