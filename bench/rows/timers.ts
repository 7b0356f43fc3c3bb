import { setTimeout as pause } from 'node:timers/promises'
import { withTimers } from '../harness/contenders.ts'
import { Adder, converse, exchange, times, warmUp } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import { CPU_HEADINGS, cpuCells, figure, megabytes, quantile, type Result } from '../harness/report.ts'
import { atRest, commitOf, recordsOf, seedChats, seededId } from '../harness/seeding.ts'
import { type Sample, type Stage, withStages } from '../harness/stage.ts'
import { liveHeapMeanwhile, MEMORY_HEADINGS } from './memory.ts'

const LIVE_CHATS = 10
const THINKING_MS = 100

interface Storm {
  readonly count: number
  readonly seconds: number
  readonly heap: number
  readonly rss: number
  readonly latencies: readonly number[]
  readonly sample: Sample
}

async function storm(stage: Stage, count: number): Promise<Storm> {
  const { transcripts, emulator, bot } = stage
  const live = times(LIVE_CHATS, () => new Adder(stage.user()))
  await converse(
    stage,
    live.map((adder) => ({ person: adder.person, lines: [adder.start()] })),
  )
  // Once the original has fired, every copy of it is overdue.
  const sleeper = stage.user()
  await converse(stage, [{ person: sleeper, lines: [{ says: '/nap', reply: 'Asleep.' }] }])
  transcripts.expect(sleeper.id, 'Awake.')
  const commit = commitOf(await recordsOf(stage, sleeper.id))
  await transcripts.complete()

  let fired = 0
  const latencies: number[] = []
  const chat = async (adder: Adder): Promise<void> => {
    do {
      latencies.push(await exchange(stage, adder.person, adder.add()))
      if (fired < count) await pause(THINKING_MS)
    } while (fired < count && !transcripts.failure)
  }
  let heap = 0
  const meanwhile = async (): Promise<void> => {
    heap = (await Promise.all([liveHeapMeanwhile(stage), ...live.map(chat)]))[0]
  }
  let lastFiredAt = 0
  const awoke = (): void => {
    fired++
    lastFiredAt = performance.now()
  }
  for (let index = 0; index < count; index++) {
    transcripts.expect(emulator.user({ id: seededId(index) }).id, 'Awake.', awoke)
  }
  await seedChats(stage, count, 1, commit)
  const dueAt = performance.now()
  const sample = await stage.measure(`timers-${count}`, () => {}, meanwhile)
  const left = await atRest(stage)
  if (left > 0) throw new Error(`${left} timers are still set.`)
  const seconds = (lastFiredAt - dueAt) / 1000
  return { count, seconds, heap, rss: await bot.ask('peakRss'), latencies, sample }
}

export async function timers(options: Options): Promise<Result> {
  const storms: Storm[] = []
  for (const count of [options.scaled(10_000), options.scaled(100_000)]) {
    await withStages([withTimers('statechat', 'statechat, Redis')], options, async (stages) => {
      await warmUp(stages, options)
      storms.push(await storm(stages[0] as Stage, count))
    })
  }
  return {
    title: 'Timers due at once',
    table: [
      ['Timers', 'Seconds', ...MEMORY_HEADINGS, 'Live chats, median ms', '99th percentile', 'Slowest', ...CPU_HEADINGS],
      ...storms.map(({ count, seconds, heap, rss, latencies, sample }) => [
        ...[figure(count), figure(seconds, 1), megabytes(heap), megabytes(rss)],
        ...[0.5, 0.99, 1].map((share) => figure(quantile(latencies, share))),
        ...cpuCells([sample]),
      ]),
    ],
    notes: [
      `One run each. Every timer is the \`after\` of a stored conversation, and sends one message. Meanwhile ${LIVE_CHATS} chats go on with /sum, pausing ${THINKING_MS} ms after each reply. The live heap is the most that survived three forced collections, whose pauses count in the latencies.`,
    ],
    data: storms,
  }
}
