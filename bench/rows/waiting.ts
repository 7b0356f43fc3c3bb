import { withTimers } from '../harness/contenders.ts'
import { converse, type Line, queue, sums, times, warmUp } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import {
  atLeast,
  atMost,
  CPU_HEADINGS,
  cpuCells,
  figure,
  medianOf,
  megabytes,
  RATE_HEADINGS,
  type Result,
  rateCells,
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
  const [counts, chats] = [[0, options.scaled(100_000), options.scaled(1_000_000)], options.scaled(2000)]
  const contenders = counts.map((count, index) => withTimers(['empty', 'some', 'many'][index] ?? '', figure(count)))
  return withStages(contenders, options, async (stages) => {
    const bytes = await Promise.all(stages.map((stage, index) => fill(stage, counts[index] ?? 0)))
    await warmUp(stages, options)
    const results = await interleave('waiting', stages, options, (stage, name) =>
      stage.measure(name, () => queue(stage, sums(stage, chats, 10))),
    )
    const lines = await Promise.all(
      results.map(async ({ stage, runs }, index) => ({
        ...{ label: stage.contender.label, runs, rate: medianOf(runs, 'perSecond') },
        ...{ heap: await stage.bot.ask('liveHeap'), bytes: bytes[index] ?? Number.NaN },
      })),
    )
    const [empty, ...filled] = lines as [(typeof lines)[number], ...typeof lines]
    return {
      title: 'Waiting conversations, each with a timer',
      table: [
        ['Waiting', 'Worker heap, MB', 'Bytes each in Redis', ...RATE_HEADINGS, '÷ empty', ...CPU_HEADINGS],
        ...lines.map(({ label, heap, bytes, runs, rate }) => [
          ...[label, megabytes(heap), figure(bytes), ...rateCells(runs), figure(rate / empty.rate, 2)],
          ...cpuCells(runs),
        ]),
      ],
      notes: [
        `Each is a copy of what the bot stored for a /register with an expiry and the name answered, under its own chat id. The bytes include its timer and the ids of its two updates. The throughput is that of /sum in ${figure(chats)} other chats, queued at once, and the heap is what survives a full collection afterwards.`,
      ],
      targets: filled.flatMap(({ label, heap, bytes, rate }) => [
        ...atMost(
          `${label} waiting, the larger heap against the smaller`,
          Math.max(heap / empty.heap, empty.heap / heap),
          1.1,
        ),
        { goal: `${label} waiting, in Redis: at most 600 bytes each`, measured: figure(bytes), met: bytes <= 600 },
        ...atLeast(`${label} waiting, throughput against an empty store`, rate / empty.rate, 0.9),
      ]),
      data: lines,
    }
  })
}
