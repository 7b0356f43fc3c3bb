import { sleep } from '../../clock.ts'
import { digest } from '../../format/ids.ts'
import { RECORD, SHARED } from '../../format/names.ts'
import { Changes } from '../../mailbox/changes.ts'
import { STORE_RETRY_MS } from '../../mailbox/mailbox.ts'
import type { Desk } from '../entries/desk.ts'
import { deadLetterEntry } from '../entries/handle.ts'
import type { Worker } from '../worker.ts'

/** How often an entry may be seen to kill its worker. */
const MAX_CRASHES = 3
/** A slow suspect lets the next one in after this long, except on its last try. */
const ISOLATION_MS = 2000
const REMEMBER_MS = 7 * 86_400_000

/** A worker that only froze, or was cut off, says so. One that the entry has killed cannot. */
async function acquit(worker: Worker, key: string): Promise<void> {
  const { cells, clock, over } = worker
  while (!over.aborted) {
    try {
      return await cells.set(key, true, clock.now() + REMEMBER_MS)
    } catch {
      await sleep(clock, STORE_RETRY_MS, over)
    }
  }
}

/**
 * Handles an entry from a mailbox whose last worker died. Each try is recorded before it begins. From the second on,
 * suspects run one at a time, so that the chats that merely shared a worker with the culprit are cleared.
 */
export async function handleSuspect(desk: Desk, text: string, handle: () => Promise<void> | void): Promise<void> {
  const { box, worker, strand } = desk
  const entry = digest(text, 12)
  const acquittal = SHARED.acquittal(digest(box.name + text, 16))
  const mark = (await box.read<{ entry: string; count: number }>(RECORD.crashes))?.value
  let count = mark?.entry === entry ? mark.count : 0
  const acquitted = count >= MAX_CRASHES && (await worker.cells.get(acquittal)).value
  if (acquitted) count = 1
  if (count >= MAX_CRASHES) {
    const error = new Error(`The worker died ${count} times while it handled this entry.`)
    deadLetterEntry(desk, { kind: 'crash', entry: text, error })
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
    box.apply(
      new Changes().put(RECORD.crashes, { value: { entry, count: count + 1 }, due: worker.clock.now() + REMEMBER_MS }),
    )
    await box.flush()
    if (acquitted && box.held) await worker.cells.set(acquittal, undefined)
    if (box.held) await handle()
  } finally {
    cancel?.()
    box.apply(new Changes().remove(RECORD.crashes))
    // The next suspect may be the culprit, and must not take this one's result down with it.
    await box.flush()
    letNextIn()
    if (box.state === 'lost') void acquit(worker, acquittal)
  }
}
