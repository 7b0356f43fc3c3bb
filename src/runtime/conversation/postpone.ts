import { NewerFormatError } from '../../format/envelope.ts'
import { RECORD } from '../../format/names.ts'
import { Changes } from '../../mailbox/changes.ts'
import type { Mailbox } from '../../mailbox/mailbox.ts'
import { TurnRestart } from '../../routing/turn.ts'
import { UnknownFlow } from '../actor/migrate.ts'
import type { Worker } from '../worker.ts'

/** How long a mailbox that is left to a newer worker stays unclaimed. */
export const POSTPONE_MS = 250

/** How long something newer than this code waits for a worker that can read it, when none is alive. */
const GRACE_MS = 5 * 60_000

/** The mailbox's next entry is for a newer worker. */
export class Postponed extends TurnRestart {
  override readonly name = 'Postponed'
}

/** During a rolling deploy, throws `Postponed` for what a newer worker stored. Returns when waiting is of no use. */
export async function leaveToNewerWorker(worker: Worker, box: Mailbox, reason: unknown): Promise<void> {
  const unknown = reason instanceof UnknownFlow ? reason : undefined
  if (unknown && (await worker.peerRuns(unknown.flow, unknown.version ?? 1))) throw new Postponed(unknown.message)
  // A flow that no live worker has was removed. A newer version or format means that its workers may come back.
  if (unknown?.version === undefined && !(reason instanceof NewerFormatError)) return
  const now = worker.clock.now()
  const since = (await box.read<number>(RECORD.postponed))?.value
  if (since === undefined) {
    worker.reporter.problem('postponed', 'A chat waits for a newer worker', reason, { chat: box.name })
    box.apply(new Changes().put(RECORD.postponed, { value: now, due: now + 2 * GRACE_MS }))
  }
  if (now - (since ?? now) < GRACE_MS) throw new Postponed((reason as Error).message)
}
