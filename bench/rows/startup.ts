import type { Contender } from '../harness/contenders.ts'
import { Adder, exchange } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import { figure, median, megabytes, type Result, ratio, spread } from '../harness/report.ts'
import { byName, interleave } from '../harness/rounds.ts'
import { type Stage, withStages } from '../harness/stage.ts'

type Start = Readonly<Record<'ms' | 'cpuMs' | 'rss', number>>

function start(contender: Contender, options: Options): Promise<Start> {
  return withStages([contender], options, async (stages) => {
    const stage = stages[0] as Stage
    const adder = new Adder(stage.user())
    await stage.transcripts.watch(exchange(stage, adder.person, adder.start()))
    const ms = performance.now() - stage.bot.startedAt
    return { ms, cpuMs: await stage.bot.ask('cpuMs'), rss: await stage.bot.ask('peakRss') }
  })
}

const each = (starts: readonly Start[], key: keyof Start): number[] => starts.map((one) => one[key])

export async function startup(options: Options): Promise<Result> {
  const bots = options.contenders('statechat', 'sqlite', 'sessions', 'telegraf')
  // The first start reads the bot's files from the disk, and the later ones from the system's cache.
  for (const contender of bots) await start(contender, options)
  const entrants = bots.map((contender) => ({ contender }))
  const results = await interleave('startup', entrants, options, ({ contender }) => start(contender, options))
  const data = byName(results)
  return {
    title: 'From the start of the process to the first reply',
    table: [
      ['Bot', 'First reply in ms', 'Spread', 'statechat ÷ this', 'CPU ms', 'Peak RSS, MB'],
      ...results.map(({ stage, runs }) => [
        ...[stage.contender.label, figure(median(each(runs, 'ms'))), spread(each(runs, 'ms'))],
        runs === data.statechat ? '' : ratio(each(data.statechat ?? [], 'ms'), each(runs, 'ms')),
        ...[figure(median(each(runs, 'cpuMs'))), megabytes(median(each(runs, 'rss')))],
      ]),
    ],
    notes: [
      'Each run is a new process on an empty store, with one /sum waiting for its first poll. One start of each bot comes first, untimed. This ratio compares times, so above 1 statechat is the slower.',
    ],
    data,
  }
}
