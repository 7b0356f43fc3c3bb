import { type Contender, statechat } from '../harness/contenders.ts'
import { converse, type Dialogue, type Line, queue, times, warmUpChats } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import { CPU_HEADINGS, cpuCells, figure, RATE_HEADINGS, type Result, rateCells } from '../harness/report.ts'
import { byName, interleave } from '../harness/rounds.ts'
import { type Stage, withStages } from '../harness/stage.ts'

const KINDS = {
  command: { says: '/last', reply: 'The last command.' },
  button: { presses: 'Last', reply: 'The last button.' },
} satisfies Record<string, Line>

const withRoutes = (routes: number): Contender => ({
  ...statechat,
  ...{ name: String(routes), label: figure(routes), program: 'bench/bots/routes.js', env: { ROUTES: String(routes) } },
})

/** New chats that have the menu before them, and ten times `line` to say. */
async function atTheMenu(stage: Stage, chats: number, line: Line): Promise<Dialogue[]> {
  const people = times(chats, () => stage.user())
  await converse(
    stage,
    people.map((person) => ({ person, lines: [{ says: '/menu', reply: 'Menu.' }] })),
  )
  return people.map((person) => ({ person, lines: times(10, () => line) }))
}

export function routes(options: Options): Promise<Result> {
  const chats = options.scaled(500)
  return withStages([withRoutes(10), withRoutes(1000)], options, async (stages) => {
    const table = [['Update', 'Routes of its kind', ...RATE_HEADINGS, ...CPU_HEADINGS]]
    const data: Record<string, unknown> = {}
    for (const [kind, line] of Object.entries(KINDS)) {
      for (const stage of stages) queue(stage, await atTheMenu(stage, warmUpChats(options), line))
      await Promise.all(stages.map((stage) => stage.transcripts.complete()))
      const results = await interleave(`routes-${kind}`, stages, options, async (stage, name) => {
        const dialogues = await atTheMenu(stage, chats, line)
        return stage.measure(name, () => queue(stage, dialogues))
      })
      table.push(
        ...results.map(({ stage, runs }) => [kind, stage.contender.label, ...rateCells(runs), ...cpuCells(runs)]),
      )
      data[kind] = byName(results)
    }
    const notes = [
      `statechat on Redis, ${figure(chats)} chats of 10 updates, queued at once, for the route that was added last. A press is also answered, which is a second call.`,
    ]
    return { title: 'Routing among 10 and 1,000 routes', table, notes, data }
  })
}
