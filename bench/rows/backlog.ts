import { setTimeout as pause } from 'node:timers/promises'
import { statechat } from '../harness/contenders.ts'
import { queue, sums, warmUp } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import { CPU_HEADINGS, cpuCells, figure, megabytes, type Result } from '../harness/report.ts'
import { type Sample, type Stage, withStages } from '../harness/stage.ts'
import { liveHeapMeanwhile, MEMORY_HEADINGS } from './memory.ts'

/** What Telegram keeps for a bot. */
const MOST_QUEUED = 100_000
/** Less than a bot waits for the answer to a call. */
const LONGEST_HOLD_MS = 60_000

interface Backlog {
  readonly updates: number
  readonly heap: number
  readonly rss: number
  readonly sample: Sample
}

async function workOff(stage: Stage, chats: number): Promise<Backlog> {
  const { emulator, transcripts, bot } = stage
  const hold = emulator.fault({ method: 'sendMessage', hold: 'before' })
  queue(stage, sums(stage, chats, 10))
  const updates = transcripts.outstanding
  const giveUpAt = Date.now() + LONGEST_HOLD_MS
  do {
    if (transcripts.failure || Date.now() > giveUpAt) throw new Error('The bot did not store the backlog in time.')
    await pause(1000)
  } while (emulator.updates.pending.length > 0)
  let heap = await bot.ask('liveHeap')
  const meanwhile = async (): Promise<void> => {
    heap = Math.max(heap, await liveHeapMeanwhile(stage))
  }
  const sample = await stage.measure(`backlog-${updates}`, () => hold.clear(), meanwhile)
  return { updates, heap, rss: await bot.ask('peakRss'), sample }
}

export async function backlog(options: Options): Promise<Result> {
  const backlogs: Backlog[] = []
  const most = Math.min(options.scaled(MOST_QUEUED), MOST_QUEUED)
  for (const updates of [most / 10, most]) {
    await withStages([statechat], options, async (stages) => {
      await warmUp(stages, options)
      backlogs.push(await workOff(stages[0] as Stage, Math.ceil(updates / 10)))
    })
  }
  return {
    title: 'Memory under a backlog',
    table: [
      ['Updates', ...MEMORY_HEADINGS, 'Worked off, updates/s', ...CPU_HEADINGS],
      ...backlogs.map(({ updates, heap, rss, sample }) => [
        ...[figure(updates), megabytes(heap), megabytes(rss), figure(sample.perSecond)],
        ...cpuCells([sample]),
      ]),
    ],
    notes: [
      'statechat on Redis, one run each, 10 updates a chat. The emulator holds every reply until the bot has stored all updates. The live heap is the most that survived a forced collection, then and three times afterwards.',
    ],
    data: backlogs,
  }
}
