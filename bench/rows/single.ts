import { setTimeout as pause } from 'node:timers/promises'
import { Adder, exchange, warmUp } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import {
  CPU_HEADINGS,
  cpuCells,
  figure,
  median,
  quantile,
  type Result,
  spread,
  type Target,
} from '../harness/report.ts'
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
    const ours = lines.find(({ name }) => name === 'statechat')
    const peers = lines.filter(({ kind }) => kind === 'peer').map(({ latencies }) => median(latencies))
    const targets: Target[] = []
    if (ours && peers.length > 0) {
      const behind = median(ours.latencies) - Math.min(...peers)
      const goal = 'One update, behind the fastest peer: at most 1 ms'
      targets.push({ goal, measured: `${figure(behind, 2)} ms`, met: behind <= 1 })
    }
    if (ours?.calls) {
      // A bot that found its work by polling would take half the time between two idle calls to answer, on average.
      const [idleGap, reply] = [1000 / ours.calls.idlePerSecond, median(ours.latencies)]
      targets.push({
        goal: 'No polling: a reply takes under a tenth of the time between an idle worker’s calls',
        measured: `${figure(reply, 2)} ms against ${figure(idleGap)} ms`,
        met: reply < idleGap / 10,
      })
    }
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
      targets,
      data: { runs: byName(results), calls: Object.fromEntries(lines.map(({ name, calls }) => [name, calls])) },
    }
  })
}
