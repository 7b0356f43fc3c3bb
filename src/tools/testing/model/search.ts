import type { AnyActorLogic } from 'xstate'
import { getShortestPaths } from 'xstate/graph'
import type { StoredMachine } from '../../../engine/format.ts'
import type { Packed } from '../../../kernel/codec.ts'
import type { Edge, Graph, Situation } from './graph.ts'
import { isIncidental } from './state-tree.ts'

/**
 * How many values of each context field a round follows in each state. With none, a state is visited once, which
 * covers most flows. The last round follows every combination.
 */
const WIDTHS = [0, 4, 16, 128, Number.POSITIVE_INFINITY]

export interface Exploration {
  /** The shortest way to each situation that was reached, nearest first. */
  readonly ways: ReadonlyMap<Situation, readonly Edge[]>
  /** Nearest first. */
  readonly edges: readonly Edge[]
  /** Whether the limit on steps ended the search, with something that it wanted still missing. */
  readonly cutShort: boolean
}

/** A situation's data, field by field. A list counts as one field, so that one that grows runs into the width. */
function factsOf({ memory }: Situation): [field: string, value: string][] {
  if (!memory) return []
  const fields = (value: Packed, path: string): [string, string][] => {
    if (Array.isArray(value))
      return [
        [path, JSON.stringify(value)],
        [`${path}.length`, String(value.length)],
      ]
    if (typeof value !== 'object' || value === null || '$' in value) return [[path, JSON.stringify(value)]]
    return Object.entries(value).flatMap(([key, inner]) => fields(inner as Packed, `${path}.${key}`))
  }
  const ofMachine = ({ c, h = {}, k = [] }: StoredMachine, path: string): [string, string][] => [
    ...fields(c, path).filter(([field]) => !isIncidental(field)),
    [`${path} history`, JSON.stringify(h)],
    ...k.flatMap(({ machine }, index) => (machine ? ofMachine(machine, `${path}/${index}`) : [])),
  ]
  const { stored, around } = memory
  return [...ofMachine(stored, ''), ['timers', (stored.t ?? []).map(([due]) => due - around.now).join()]]
}

/** Decides which situations a round goes on from: those with a value that their state has not yet seen in a field. */
class Sieve {
  /** Whether it has left out anything that a wider round would follow. */
  hasPruned = false
  readonly #width: number
  readonly #same = new Map<string, Situation>()
  readonly #first = new Map<string, Situation>()
  readonly #redundant = new Map<string, ReadonlySet<string>>()
  readonly #values = new Map<string, Set<string>>()

  constructor(width: number) {
    this.#width = width
  }

  /** Inputs that all did the same in a state's first situation, such as invalid answers, count as one in its others. */
  edgesFrom(graph: Graph, situation: Situation): Edge[] {
    const known = this.#redundant.get(situation.control)
    const edges = graph.edgesFrom(situation, ({ id }) => !known?.has(id))
    this.hasPruned ||= Boolean(known?.size)
    if (known || !Number.isFinite(this.#width) || this.#width === 0) return edges
    const messages = edges.filter(({ move: { step } }) => 'says' in step || 'sends' in step)
    const effects = messages.map(({ taken, to }) => [taken, to.control, factsOf(to)].join('\n'))
    const redundant = messages.filter((_, index) => effects.indexOf(effects[index] as string) < index)
    this.#redundant.set(situation.control, new Set(redundant.map(({ move }) => move.id)))
    return edges
  }

  /** The situation itself, or one that stands for it. */
  pass(situation: Situation): Situation {
    const { control } = situation
    const facts = factsOf(situation)
    const whole = `${control}\n${facts.join('\n')}`
    const same = this.#same.get(whole)
    if (same) return same
    const valuesOf = (field: string): Set<string> => {
      const key = `${control}\n${field}`
      return this.#values.get(key) ?? (this.#values.set(key, new Set()).get(key) as Set<string>)
    }
    const isNews = ([field, value]: [string, string]): boolean =>
      !valuesOf(field).has(value) && valuesOf(field).size < this.#width
    const first = this.#first.get(control)
    if (first && Number.isFinite(this.#width) && !facts.some(isNews)) {
      this.hasPruned = true
      return first
    }
    if (!first) this.#first.set(control, situation)
    for (const [field, value] of facts.filter(isNews)) valuesOf(field).add(value)
    this.#same.set(whole, situation)
    return situation
  }
}

function round(
  graph: Graph,
  start: Situation,
  sieve: Sieve,
  mayGoOn: (edges: readonly Edge[]) => boolean,
): Omit<Exploration, 'cutShort'> {
  type Event = { readonly type: string; readonly edge: Edge }
  const edges: Edge[] = []
  const serials = new Map<Situation, string>()
  // To xstate/graph the whole conversation is one actor, whose snapshots are situations and whose events are moves.
  const logic = { transition: (_from: Situation, { edge }: Event) => sieve.pass(edge.to) } as unknown as AnyActorLogic
  const paths = getShortestPaths(logic, {
    fromState: sieve.pass(start),
    serializeState: (situation: Situation) =>
      serials.get(situation) ?? (serials.set(situation, `#${serials.size}`).get(situation) as string),
    serializeEvent: ({ type }: Event) => type,
    events(situation: Situation): Event[] {
      const next = mayGoOn(edges) ? sieve.edgesFrom(graph, situation) : []
      edges.push(...next)
      return next.map((edge) => ({ type: `move ${edge.move.id}`, edge }))
    },
  })
  const ways = paths.map(({ state, steps }): [Situation, Edge[]] => [
    state,
    steps.slice(1).map(({ event }) => (event as Event).edge),
  ])
  return { edges, ways: new Map(ways) }
}

/** Searches in ever wider rounds, until the `wanted` parts are covered, nothing is left, or `graph.steps` is `limit`. */
export async function explore(
  graph: Graph,
  start: Situation,
  wanted: readonly number[],
  limit: number,
): Promise<Exploration> {
  const missing = new Set(wanted)
  const ways = new Map<Situation, readonly Edge[]>()
  const edges = new Set<Edge>()
  let isStopped = false
  for (const width of WIDTHS) {
    let sieve: Sieve
    let found: Omit<Exploration, 'cutShort'>
    do {
      let seen = 0
      const mayGoOn = (known: readonly Edge[]): boolean => {
        for (; seen < known.length; seen++) for (const part of known[seen]?.covers ?? []) missing.delete(part)
        isStopped ||= graph.steps >= limit
        return !isStopped && (width === 0 || missing.size > 0)
      }
      sieve = new Sieve(width)
      found = round(graph, start, sieve, mayGoOn)
      for (const edge of found.edges) {
        if (!ways.has(edge.from)) ways.set(edge.from, found.ways.get(edge.from) ?? [])
        edges.add(edge)
        for (const part of edge.covers) missing.delete(part)
      }
    } while ((await graph.repertoire.oracle.catchUp()) && !isStopped)
    if (isStopped) return { ways, edges: [...edges], cutShort: width === 0 || missing.size > 0 }
    if (missing.size === 0 || !sieve.hasPruned) break
  }
  return { ways, edges: [...edges], cutShort: false }
}
