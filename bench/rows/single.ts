import { setTimeout as pause } from 'node:timers/promises'
import { Adder, exchange, warmUp } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import { CPU_HEADINGS, cpuCells, figure, median, quantile, type Result, spread } from '../harness/report.ts'
import { byName, interleave } from '../harness/rounds.ts'
import { type Stage, withStages } from '../harness/stage.ts'

const GAP_MS = 10
const IDLE_MS = 3000
const WATCHED_UPDATES = 9

/** Sends `count` numbers in a /sum, each once the bot has come to rest, and returns their latencies. */
async function oneByOne(stage: Stage, adder: Adder, count: number): Promise<number[]> {
  const latencies: number[] = []
  for (let sent = 0; sent < count; sent++) {
    await pause(GAP_MS)
    latencies.push(await exchange(stage, adder.person, adder.add()))
  }
  return latencies
}

async function begin(stage: Stage): Promise<Adder> {
  const adder = new Adder(stage.user())
  await stage.transcripts.watch(exchange(stage, adder.person, adder.start()))
  return adder
}

/** What the bot sends to Redis for one update (the median of a few, as a heartbeat can fall into one), and for none. */
async function redisCalls(stage: Stage): Promise<{ readonly update: string[]; readonly idlePerSecond: number }> {
  const adder = await begin(stage)
  const lists: string[][] = []
  for (let sent = 0; sent < WATCHED_UPDATES; sent++) {
    const update = (): Promise<void> => stage.transcripts.watch(oneByOne(stage, adder, 1)).then(() => pause(50))
    lists.push(await stage.redis.callsDuring(update))
  }
  const idle = await stage.redis.callsDuring(() => pause(IDLE_MS))
  const update = lists.toSorted((a, b) => a.length - b.length)[Math.floor(WATCHED_UPDATES / 2)] ?? []
  return { update, idlePerSecond: (idle.length * 1000) / IDLE_MS }
}

export function single(options: Options): Promise<Result> {
  const count = options.scaled(100)
  return withStages(options.contenders('statechat', 'sqlite', 'sessions', 'telegraf'), options, async (stages) => {
    await warmUp(stages, options)
    const results = await interleave('single', stages, options, async (stage, name) => {
      const [adder, latencies] = [await begin(stage), [] as number[]]
      const work = async (): Promise<unknown> => latencies.push(...(await oneByOne(stage, adder, count)))
      return { ...(await stage.measure(name, () => {}, work)), latencies }
    })
    const lines = await Promise.all(
      results.map(async ({ stage, runs }) => ({
        ...{ ...stage.contender, runs, latencies: runs.flatMap(({ latencies }) => latencies) },
        calls: stage.contender.store === 'redis' ? await redisCalls(stage) : undefined,
      })),
    )
    return {
      title: 'One update on an idle bot',
      table: [
        ['Bot', 'Reply in ms', 'Spread', '95th percentile', ...CPU_HEADINGS, 'Calls to Redis', 'Idle calls/s'],
        ...lines.map(({ label, runs, latencies, calls }) => [
          label,
          figure(median(latencies), 2),
          spread(
            runs.map((run) => median(run.latencies)),
            2,
          ),
          figure(quantile(latencies, 0.95), 2),
          ...cpuCells(runs),
          calls?.update.join(', ') ?? '',
          figure(calls?.idlePerSecond ?? Number.NaN, 1),
        ]),
      ],
      notes: [
        `From the message to the reply's arrival at the emulator; ${count} updates a run, ${GAP_MS} ms apart. The calls are what MONITOR shows from the bot in a separate, untimed pass, with those after the reply and without the commands inside scripts.`,
      ],
      data: { runs: byName(results), calls: Object.fromEntries(lines.map(({ name, calls }) => [name, calls])) },
    }
  })
}
