import { withTimers } from '../harness/contenders.ts'
import { converse, type Line, queue, sums, times, warmUp } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import {
  CPU_HEADINGS,
  cpuCells,
  figure,
  megabytes,
  RATE_HEADINGS,
  type Result,
  rateCells,
  ratesOf,
  ratio,
} from '../harness/report.ts'
import { interleave } from '../harness/rounds.ts'
import { atRest, commitOf, recordsOf, seedChats, seededId } from '../harness/seeding.ts'
import { type Stage, withStages } from '../harness/stage.ts'

const OPENING: readonly Line[] = [
  { says: '/register', reply: 'Name?' },
  { says: 'Alexandra Fernandez', reply: 'Age?' },
]
const PROBES = 20

/** Fills the store with copies of a /register that the bot has stored, and returns Redis's bytes for each. */
async function fill(stage: Stage, count: number): Promise<number> {
  const person = stage.user()
  await converse(stage, [{ person, lines: OPENING }])
  const timers = await atRest(stage)
  if (count === 0) return Number.NaN
  const commit = commitOf(await recordsOf(stage, person.id))
  const before = await stage.redis.bytes()
  await seedChats(stage, count, OPENING.length, commit)
  const added = (await atRest(stage)) - timers
  if (added !== count) throw new Error(`${count} conversations were seeded, but ${added} timers are set.`)
  const bytes = (await stage.redis.bytes()) - before
  // The copies are real only if the bot goes on with them.
  const probes = Math.min(PROBES, count)
  const people = times(probes, (index) => stage.emulator.user({ id: seededId(Math.floor((index * count) / probes)) }))
  await converse(
    stage,
    people.map((person) => ({ person, lines: [{ says: '30', reply: 'Plan?' }] })),
  )
  return bytes / count
}

export function waiting(options: Options): Promise<Result> {
  const [counts, chats] = [[0, options.scaled(1_000_000)], options.scaled(2000)]
  const contenders = counts.map((count) => withTimers(count === 0 ? 'empty' : 'full', figure(count)))
  return withStages(contenders, options, async (stages) => {
    const bytes = await Promise.all(stages.map((stage, index) => fill(stage, counts[index] ?? 0)))
    await warmUp(stages, options)
    const results = await interleave('waiting', stages, options, (stage, name) =>
      stage.measure(name, () => queue(stage, sums(stage, chats, 10))),
    )
    const lines = await Promise.all(
      results.map(async ({ stage, runs }, index) => ({
        ...{ label: stage.contender.label, runs },
        ...{ heap: await stage.bot.ask('liveHeap'), bytes: bytes[index] ?? Number.NaN },
      })),
    )
    const empty = ratesOf(lines[0]?.runs ?? [])
    return {
      title: 'Waiting conversations, each with a timer',
      table: [
        ['Waiting', 'Worker heap, MB', 'Bytes each in Redis', ...RATE_HEADINGS, '÷ empty', ...CPU_HEADINGS],
        ...lines.map(({ label, heap, bytes, runs }, index) => [
          ...[label, megabytes(heap), figure(bytes), ...rateCells(runs)],
          index === 0 ? '' : ratio(ratesOf(runs), empty),
          ...cpuCells(runs),
        ]),
      ],
      notes: [
        `Each is a copy of what the bot stored for a /register with an expiry and the name answered, under its own chat id. The bytes include its timer and the ids of its two updates. The throughput is that of /sum in ${figure(chats)} other chats, queued at once, and the heap is what survives a full collection afterwards.`,
      ],
      data: lines,
    }
  })
}
