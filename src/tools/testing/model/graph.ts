import type { AnyTransitionDefinition } from 'xstate'
import type { OutgoingCall } from '../../../message/outgoing.ts'
import { activeIn, type Catalog, catalogOf, innermostOf, takes } from '../chart/catalog.ts'
import { messageOf } from '../dialogue/step.ts'
import { BROKEN_TEXT, textsOf } from '../dialogue/step-checker.ts'
import { apply, followUp, noteSpokenTo, TooLong } from './apply.ts'
import { type Move, movesIn, type Repertoire } from './moves.ts'
import { type Memory, type Setting, Simulation } from './simulation.ts'
import { statesText, treeOfActor } from './state-tree.ts'
import { StubTelegram } from './stub-telegram.ts'

/** A conversation between two steps. */
export interface Situation {
  /** All that it is, apart from its data. */
  readonly control: string
  /** The ids of its active states, innermost first. */
  readonly states: readonly string[]
  /** Undefined when nothing can follow. */
  readonly memory: Memory | undefined
  readonly ended: boolean
}

export interface Edge {
  readonly from: Situation
  readonly move: Move
  readonly to: Situation
  /** The numbers of the transitions taken, and of those and the states passed. */
  readonly taken: readonly number[]
  readonly covers: readonly number[]
  readonly calls: readonly OutgoingCall[]
  /** What it threw. */
  readonly error: string | undefined
}

/** Where a step ends whose last update, such as a receipt, went on to the handlers: the chart cannot tell what follows. */
export const WITH_HANDLERS = 'with the handlers'

const over = (control: string, states: readonly string[]): Situation => ({
  control,
  states,
  memory: undefined,
  ended: false,
})

/** A flow as a graph of situations, worked out as far as it is asked. */
export class Graph {
  readonly setting: Setting
  readonly repertoire: Repertoire
  readonly catalog: Catalog
  /** How many steps it has worked out. */
  steps = 0
  readonly #telegram: StubTelegram
  readonly #edges = new WeakMap<Situation, Map<string, Edge | undefined>>()

  constructor(setting: Setting, repertoire: Repertoire) {
    this.setting = setting
    this.repertoire = repertoire
    this.catalog = catalogOf(setting.flow)
    this.#telegram = new StubTelegram(setting.place)
  }

  /** The situation of a conversation that has just begun, and what its beginning covers. */
  enter(simulation: Simulation): { readonly situation: Situation; readonly covers: number[] } {
    noteSpokenTo(simulation)
    followUp(simulation, this.#telegram.outside(undefined, simulation.around))
    const covers = this.catalog.coveredBy(simulation.transitions, simulation.live.snapshot)
    return { situation: this.situationOf(simulation), covers }
  }

  situationOf(simulation: Simulation): Situation {
    const { live, around, ended } = simulation
    const states = [innermostOf(live.snapshot), ...activeIn(live.snapshot)].map(({ id }) => id)
    if (ended) return { ...over(`end ${states[0]}`, states), ended }
    const buttons = around.panels.flatMap(({ keys, hidden }) =>
      hidden ? [] : keys.flatMap(({ event }) => event?.name ?? []),
    )
    const traits = [
      ...buttons.filter((name) => live.names(`button.${name}`)),
      ...live.timers.map(({ event }) => event.type),
      ...simulation.tasks.map(({ name, run }) => `${name}${run.hasReported ? '!' : ''}`),
    ]
    const control = [statesText(treeOfActor(live.root)), ...[...new Set(traits)].sort()].join('\n')
    return { control, states, ended, memory: simulation.memorise() }
  }

  /** The moves that make sense in a situation, worked out. `isWanted` spares the work on others. */
  edgesFrom(from: Situation, isWanted: (move: Move) => boolean = () => true): Edge[] {
    if (!from.memory) return []
    const known = this.#edges.get(from) ?? new Map<string, Edge | undefined>()
    this.#edges.set(from, known)
    const edgeOf = (move: Move): Edge[] => {
      if (!known.has(move.id)) known.set(move.id, this.#follow(from, move))
      return [known.get(move.id) ?? []].flat()
    }
    return movesIn(Simulation.recall(this.setting, from.memory), this.repertoire)
      .filter(isWanted)
      .flatMap(edgeOf)
      .flatMap((edge) => [edge, ...refusalsOf(edge, this.catalog).flatMap(edgeOf)])
  }

  #follow(from: Situation, move: Move): Edge | undefined {
    const { step, rank } = move
    const simulation = Simulation.recall(this.setting, from.memory as Memory)
    const { around, transitions, calls } = simulation
    const edge = (to: Situation, error?: string): Edge => ({
      ...{ from, move, to, calls, error },
      taken: this.catalog.numbersOf(transitions),
      covers: this.#covers(transitions, error === undefined ? simulation : undefined),
    })
    this.steps++
    const outside = this.#telegram.outside(step, around)
    try {
      let reception = apply(simulation, step, outside)
      const does = 'does' in step ? step.does : undefined
      if (does === 'pays' && reception === 'passed')
        reception = apply(simulation, step, this.#telegram.receipt(step, around))
      if (reception !== 'taken') return reception === 'passed' && rank === 'probe' ? edge(from) : undefined
      if (rank === 'guess' && calls.flatMap(textsOf).some((text) => BROKEN_TEXT.test(text))) return undefined
      const to = this.situationOf(simulation)
      if (to.ended) return edge(to)
      if (does === 'blocks') return edge(over('blocked', to.states))
      return edge(simulation.hasPassed ? over(WITH_HANDLERS, to.states) : to)
    } catch (error) {
      if (error instanceof TooLong || rank === 'guess') return undefined
      return edge(over('error', from.states), messageOf(error))
    }
  }

  #covers(transitions: readonly AnyTransitionDefinition[], simulation: Simulation | undefined): number[] {
    return simulation
      ? this.catalog.coveredBy(transitions, simulation.live.snapshot)
      : this.catalog.numbersOf(transitions)
  }
}

/** The same move again, for each call whose refusal the flow listens to. */
function refusalsOf({ move, calls }: Edge, catalog: Catalog): Move[] {
  return calls.flatMap(({ method, notify }, index) => {
    if (notify === undefined || !takes(catalog.states, `unsent.${notify}`)) return []
    const skip = calls.slice(0, index).filter((call) => call.method === method).length
    return {
      rank: 'spare',
      id: `${move.id} refused ${index}`,
      step: { ...move.step, refusing: { method, skip } },
    } as const
  })
}
