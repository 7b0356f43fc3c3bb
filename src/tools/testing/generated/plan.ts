import type { AnyStateMachine } from 'xstate'
import { isAllowed } from '../chart/allowances.ts'
import { catalogOf, isState, type Part, statesAbove } from '../chart/catalog.ts'
import { nameOf, stateOf } from '../chart/names.ts'
import { ruledOut } from '../chart/reach.ts'
import { hasOwnCancel } from '../chart/static-checks.ts'
import { describeStep } from '../dialogue/step.ts'
import { type Edge, Graph, type Situation } from '../model/graph.ts'
import type { Repertoire } from '../model/moves.ts'
import { type Exploration, explore } from '../model/search.ts'
import { Simulation } from '../model/simulation.ts'
import { TaskOracle } from '../model/task-results.ts'
import { type Played, type Tour, toursOf, trapsIn } from '../model/tours.ts'
import { type Opening, openingsOf } from './openings.ts'
import type { GeneratedTestOptions, Subject } from './options.ts'

const DEFAULT_STEPS = 10_000
const DEFAULT_BUTTONS = 8
const STEPS_IN_A_NAME = 3

/** One generated test. */
export interface Path {
  readonly name: string
  readonly flow: AnyStateMachine
  readonly opening: Opening
  readonly edges: readonly Edge[]
  /** It ends where the model found no way out. */
  readonly trap?: Situation
}

export interface FlowPlan {
  readonly flow: AnyStateMachine
  readonly paths: readonly Path[]
  /** One for each state that was found. */
  readonly situations: readonly { readonly situation: Situation; readonly opening: Opening }[]
  readonly cutShort: boolean
}

export const repertoireOf = ({ samples = {}, tasks, limits }: GeneratedTestOptions): Repertoire => ({
  samples,
  oracle: new TaskOracle(tasks),
  buttons: limits?.buttons ?? DEFAULT_BUTTONS,
})

export const stepLimitOf = ({ limits }: GeneratedTestOptions): number => limits?.steps ?? DEFAULT_STEPS

/** A flow's parts: those that its chart rules out, those that the author excuses, and the rest. */
export function sortParts(
  flow: AnyStateMachine,
  { allow }: GeneratedTestOptions,
): Record<'unreachable' | 'excused' | 'wanted', Part[]> {
  const { machines, parts } = catalogOf(flow)
  const isForRootOnly = (part: Part): boolean => !isState(part) && part.meta?.rootOnly && part.source.machine !== flow
  const unreachable = [...machines.flatMap(ruledOut), ...parts.filter(isForRootOnly)]
  const isExcused = (part: Part): boolean =>
    isAllowed(allow, {
      check: 'coverage',
      message: nameOf(part),
      states: [flow.id, ...statesAbove(stateOf(part)).map(({ id }) => id)],
    })
  const reachable = parts.filter((part) => !unreachable.includes(part))
  return { unreachable, excused: reachable.filter(isExcused), wanted: reachable.filter((part) => !isExcused(part)) }
}

function nameOfTour({ rest }: Tour): string {
  const steps = rest.slice(0, STEPS_IN_A_NAME).map(({ move }) => describeStep(move.step))
  const more = rest.length > steps.length ? ` and ${rest.length - steps.length} more` : ''
  const [from] = (rest[0] as Edge).from.states
  return `${from}: ${steps.join(', ')}${more}: ${outcomeOf(rest.at(-1) as Edge, from)}`
}

function outcomeOf({ to: { states, ended }, error }: Edge, from: string | undefined): string {
  if (error !== undefined) return 'throws'
  if (states[0] === from) return ended ? 'ends' : 'stays'
  return `${ended ? 'ends in' : 'goes to'} ${states[0]}`
}

async function search(
  subject: Subject,
  { beginning }: Opening,
  played: Played,
  wanted: readonly number[],
): Promise<{ graph: Graph; exploration: Exploration } | undefined> {
  if (!beginning) return undefined
  const { setting, input, now, update } = beginning
  const graph = new Graph(setting, repertoireOf(subject.options))
  const { situation, covers } = graph.enter(Simulation.start(setting, input, now, update))
  for (const part of covers) played.parts.add(part)
  const missing = wanted.filter((part) => !played.parts.has(part))
  return { graph, exploration: await explore(graph, situation, missing, stepLimitOf(subject.options)) }
}

export async function planFlow(subject: Subject, flow: AnyStateMachine): Promise<FlowPlan> {
  const wanted = catalogOf(flow).numbersOf(sortParts(flow, subject.options).wanted)
  const played: Played = { goals: new Set(), parts: new Set() }
  const paths: Path[] = []
  const situations = new Map<string, FlowPlan['situations'][number]>()
  let cutShort = false
  for (const opening of await openingsOf(subject, flow)) {
    const add = (name: string, edges: readonly Edge[], trap?: Situation): void => {
      const twins = paths.filter((path) => path.name.replace(/ \(\d+\)$/, '') === name).length
      paths.push({ name: twins > 0 ? `${name} (${twins + 1})` : name, flow, opening, edges, trap })
    }
    add(`${flow.id} starts on ${opening.steps.map(describeStep).join(', ')}`, [])
    const { graph, exploration } = (await search(subject, opening, played, wanted)) ?? {}
    if (!graph || !exploration) continue
    cutShort ||= exploration.cutShort
    const own = catalogOf(flow).machines.length > 1 ? `${flow.id} › ` : ''
    for (const tour of await toursOf(graph, exploration, played)) {
      const name = nameOfTour(tour)
      add(name.startsWith(flow.id) ? name : own + name, [...tour.lead, ...tour.rest])
    }
    for (const trap of hasOwnCancel(subject.routes) ? [] : trapsIn(exploration))
      add(`${trap.states[0]} has a way out`, exploration.ways.get(trap) ?? [], trap)
    for (const situation of exploration.ways.keys())
      if (!situations.has(situation.control)) situations.set(situation.control, { situation, opening })
  }
  return { flow, paths, cutShort, situations: [...situations.values()] }
}
