import { setTimeout as pause } from 'node:timers/promises'
import { warmUp } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import { figure, median, type Result, spread } from '../harness/report.ts'
import { type Stage, withStages } from '../harness/stage.ts'

const REST_MS = 2000

/** The bot's and Redis's percentages of a core over `ms`. */
async function share(stage: Stage, ms: number): Promise<{ readonly bot: number; readonly redis: number }> {
  const read = async (): Promise<[number, number, number]> => [
    await stage.bot.ask('cpuMs'),
    stage.contender.store === 'redis' ? (await stage.redis.usage()).cpuMs : Number.NaN,
    performance.now(),
  ]
  const [botBefore, redisBefore, startedAt] = await read()
  await pause(ms)
  const [bot, redis, endedAt] = await read()
  const percent = (cpuMs: number): number => (cpuMs * 100) / (endedAt - startedAt)
  return { bot: percent(bot - botBefore), redis: percent(redis - redisBefore) }
}

export function idle(options: Options): Promise<Result> {
  const ms = Math.max(1000, options.scaled(4000))
  return withStages(options.contenders('statechat', 'sqlite', 'sessions'), options, async (stages) => {
    await warmUp(stages, options)
    await pause(REST_MS)
    const lines = await Promise.all(
      stages.map(async (stage) => {
        const runs = []
        for (let run = 0; run < options.runsOf(stage.contender); run++) runs.push(await share(stage, ms))
        return { ...stage.contender, bot: runs.map(({ bot }) => bot), redis: runs.map(({ redis }) => redis) }
      }),
    )
    return {
      title: 'An idle worker',
      table: [
        ['Bot', '% of a core', 'Spread', 'Its Redis, % of a core'],
        ...lines.map(({ label, bot, redis }) => [
          label,
          figure(median(bot), 2),
          spread(bot, 2),
          figure(median(redis), 2),
        ]),
      ],
      notes: [`Runs of ${figure(ms / 1000)} s, from ${REST_MS / 1000} s after the warm-up, all bots side by side.`],
      data: Object.fromEntries(lines.map(({ name, bot, redis }) => [name, { bot, redis }])),
    }
  })
}
