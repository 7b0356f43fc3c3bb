import { answerNow } from '../../delivery/answers.ts'
import type { EffectsEntry } from '../../format/entry.ts'
import type { Mailbox } from '../../mailbox/mailbox.ts'
import { unlock } from '../locks/queue.ts'
import { withTaskId } from '../tasks/run-ids.ts'
import type { Worker } from '../worker.ts'

/** Carries out what a turn ordered outside its mailbox, once that turn is safely stored. */
export async function applyEffects(
  worker: Worker,
  box: Mailbox,
  { posts, values, unlocks, answers, letters = [] }: EffectsEntry,
): Promise<void> {
  await box.flush()
  if (!box.held) return
  await Promise.all([
    posts.length > 0 && worker.post(posts.map(withTaskId)),
    ...values.map(({ key, value, until }) => worker.cells.set(key, value, until)),
    ...letters.map((letter) => worker.deadLetters.store(letter)),
  ])
  // Last, so that the next holder of a lock comes after this turn's posts.
  await Promise.all(unlocks.map((order) => unlock(worker, order)))
  await Promise.all(answers.map((answer) => answerNow(worker, box.name, answer)))
  box.consume()
}

/** Lifts a lock that this mailbox took in a turn that never committed. */
export async function strayUnlocks(worker: Worker, box: Mailbox, key: string): Promise<EffectsEntry['unlocks']> {
  const { lock } = await worker.cells.get(key)
  return lock?.mailbox === box.name ? [{ key, lock: lock.id }] : []
}
