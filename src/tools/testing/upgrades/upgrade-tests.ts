import { fileURLToPath } from 'node:url'
import { missingAnswer } from '../../../engine/actor/catch-up.ts'
import { isAllowed } from '../chart/allowances.ts'
import { CheckFailure, indented } from '../dialogue/failure.ts'
import { describeStep, messageOf } from '../dialogue/step.ts'
import { BROKEN_TEXT, textsOf } from '../dialogue/step-checker.ts'
import { settingOf } from '../generated/openings.ts'
import { type BotSource, type GeneratedTestOptions, type Subject, subjectOf } from '../generated/options.ts'
import { type FlowPlan, planFlow, repertoireOf, stepLimitOf } from '../generated/plan.ts'
import { checkTestFunction, type TestFunction } from '../generated/suite.ts'
import { type Edge, Graph } from '../model/graph.ts'
import { explore } from '../model/search.ts'
import { Simulation } from '../model/simulation.ts'
import { identityOf, memoryOf, readSaved, type Saved, savedFrom, writeSaved } from './saved.ts'

/** The options of generated tests, and these. */
export interface UpgradeTestOptions<Services = unknown> extends GeneratedTestOptions<Services> {
  /** Where conversations are saved. Commit it. */
  readonly file: string | URL
  /** Whether to add today's conversations to the file. Default: yes, unless the variable `CI` is set. */
  readonly save?: boolean
}

function troubleOn({ error, calls }: Edge): string | undefined {
  const text = calls.flatMap(textsOf).find((it) => BROKEN_TEXT.test(it))
  return error === undefined ? text && `the user reads "${text}"` : `it throws: ${error}`
}

const whereOf = (edge: Edge): string => `${edge.from.states[0]} ${edge.error ?? edge.move.id}`

const MIGRATE = "Raise the flow's version and add a migration."

/** What goes wrong when today's code takes the conversation up, and goes on from there in every way. */
async function troubleWith(subject: Subject, saved: Saved, today: readonly FlowPlan[]): Promise<string[] | undefined> {
  const flow = subject.routes.flows.get(saved.flow)
  if (!flow)
    return [
      'The bot no longer has this flow. Keep it until its conversations are over, or drop its lines from the file.',
    ]
  const setting = settingOf(subject, { flow, place: saved.place, address: saved.address, locale: saved.locale })
  const graph = new Graph(setting, repertoireOf(subject.options))
  let simulation: Simulation
  try {
    simulation = Simulation.recall(setting, memoryOf(saved))
    simulation.memorise()
  } catch (error) {
    return [messageOf(error)]
  }
  const missing = missingAnswer(simulation.live.root)
  if (missing) return [missing]
  const dead = saved.buttons.find((name) => !simulation.live.names(`button.${name}`) && !subject.routes.hasButton(name))
  if (dead !== undefined && !simulation.ended)
    return [
      `The user still sees the button "${dead}", and its state no longer takes "button.${dead}". Keep a transition for it.`,
    ]
  // What also happens to new conversations is no fault of the upgrade, and generated tests report it.
  const known = today.flatMap(({ paths }) => paths.flatMap(({ edges }) => edges.filter(troubleOn).map(whereOf)))
  const { edges, ways } = await explore(graph, graph.situationOf(simulation), [], stepLimitOf(subject.options))
  const bad = edges.find((edge) => troubleOn(edge) && !known.includes(whereOf(edge)))
  if (!bad) return undefined
  const lines = [...(ways.get(bad.from) ?? []), bad].flatMap(({ move, calls }) => [
    `User: ${describeStep(move.step)}`,
    ...calls.flatMap(textsOf).map((text) => `Bot: ${text}`),
  ])
  return [`It resumes, but then ${troubleOn(bad)}. ${MIGRATE}`, `From there:\n${indented(lines)}`]
}

/**
 * Saves a conversation at every state of today's flows, and registers a test for each one ever saved: that today's
 * code resumes it, and can go on from it.
 *
 * @example
 * await generateUpgradeTests(bot, test, { file: new URL('conversations.json', import.meta.url) })
 */
export async function generateUpgradeTests<Services>(
  bot: BotSource<Services>,
  test: TestFunction,
  options: UpgradeTestOptions<NoInfer<Services>>,
): Promise<void> {
  checkTestFunction('generateUpgradeTests()', test)
  if (!options?.file)
    throw new TypeError('generateUpgradeTests() needs the option "file": where to save conversations.')
  const subject = subjectOf('generateUpgradeTests()', bot, options, ['file', 'save'])
  const { file, save = !process.env.CI, flows, allow } = options
  const path = file instanceof URL ? fileURLToPath(file) : file
  const earlier = await readSaved(path)
  if (!earlier && !save)
    throw new Error(`There is no file ${path}. Run these tests once outside CI, or with "save: true", and commit it.`)
  const today: FlowPlan[] = []
  for (const flow of subject.flows) today.push(await planFlow(subject, flow))
  const all = new Map<string, Saved>()
  for (const saved of [...(earlier ?? []), ...(save ? today.flatMap(savedFrom) : [])])
    if (!all.has(identityOf(saved))) all.set(identityOf(saved), saved)
  if (save && all.size !== earlier?.length) await writeSaved(path, [...all.values()])
  const counts = new Map<string, number>()
  for (const saved of [...all.values()].filter(({ flow }) => flows?.includes(flow) ?? true)) {
    const name = `${saved.flow} version ${saved.version} resumes from ${saved.state}`
    const count = (counts.get(name) ?? 0) + 1
    counts.set(name, count)
    test(count > 1 ? `${name} (${count})` : name, async () => {
      const [trouble, ...details] = (await troubleWith(subject, saved, today)) ?? []
      const message = `A conversation that version ${saved.version} left in "${saved.state}" cannot go on. ${trouble}`
      const complaint = { check: 'upgrade', states: [saved.flow], message } as const
      if (trouble !== undefined && !isAllowed(allow, complaint)) throw new CheckFailure(complaint, details)
    })
  }
}
