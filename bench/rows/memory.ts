import { setTimeout as pause } from 'node:timers/promises'
import type { Stage } from '../harness/stage.ts'

const LOOK_EVERY_MS = 5

export const MEMORY_HEADINGS = ['Live heap, MB', 'Peak RSS, MB']

/** The most that survives a full collection, at three points on the way through the replies now expected. */
export async function liveHeapMeanwhile({ transcripts, bot }: Stage): Promise<number> {
  const total = transcripts.outstanding
  let most = 0
  for (const left of [0.75, 0.5, 0.25]) {
    while (transcripts.outstanding > total * left && !transcripts.failure) await pause(LOOK_EVERY_MS)
    most = Math.max(most, await bot.ask('liveHeap'))
  }
  return most
}
