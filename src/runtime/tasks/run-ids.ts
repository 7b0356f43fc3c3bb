import { sealEntry } from '../../format/entry.ts'
import { seal } from '../../format/envelope.ts'
import { taskMailbox } from '../../format/names.ts'
import type { Mailbox } from '../../mailbox/mailbox.ts'
import type { Append } from '../../store/contract.ts'
import type { Worker } from '../worker.ts'

/*
 * The store remembers the id of an append for a day. A finished task should leave nothing, so its start has an id that
 * is forgotten once it cannot be repeated, and its abort and its result, which do no harm twice, have none.
 */

const RUN_ID = 'run'
const RUN_START = seal({ kind: 'run' }).slice(0, -2)

export const ABORT = sealEntry({ kind: 'abort' })

export function withTaskId(post: Append): Append {
  if (post.entry === ABORT) return { ...post, id: undefined }
  return post.entry.startsWith(RUN_START) ? { ...post, id: RUN_ID } : post
}

/** Call it once a later entry of the chat that started the task shows that the start is over. */
export function forgetRun({ store, activity }: Worker, box: Mailbox, run: string): void {
  const forgetting = box.flush().then(() => (box.state === 'lost' ? undefined : store.forget(taskMailbox(run), RUN_ID)))
  // Otherwise it expires by itself.
  void activity.during(forgetting).catch(() => {})
}
