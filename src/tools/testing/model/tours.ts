import { type Edge, type Graph, type Situation, WITH_HANDLERS } from './graph.ts'
import { EXPIRY } from './moves.ts'
import type { Exploration } from './search.ts'

/** A way through a flow. `lead` only gets there, and `rest` is what it is played for. */
export interface Tour {
  readonly lead: readonly Edge[]
  readonly rest: readonly Edge[]
}

const LONGEST_TOUR = 200

const stays = ({ from, to }: Edge): boolean => from.control === to.control

/** Edges that may share a tour. One that ends the flow early, or goes against it, would spoil the others'. */
const kindOf = (edge: Edge): string =>
  stays(edge) ? 'stay' : edge.error === undefined ? (edge.move.role ?? 'on') : 'error'

/** Expiry is the same in every state that does nothing of its own about it. */
const goalOf = ({ from, move, taken, error }: Edge): string =>
  [move.id === EXPIRY ? '' : from.states[0], move.id, taken, error].join('\n')

/** The move that leads from each state towards the flow's own end. */
function signposts(edges: readonly Edge[]): Map<string, string> {
  const signs = new Map<string, string>()
  const onward = edges.filter((edge) => kindOf(edge) === 'on' && edge.move.rank !== 'guess' && edge.move.id !== EXPIRY)
  for (const usable of [
    onward.filter(({ move }) => !('waits' in move.step || 'error' in move.step || 'event' in move.step)),
    onward,
  ]) {
    for (let size = -1; size < signs.size; ) {
      size = signs.size
      const arriving = usable.filter(({ to }) => to.ended || signs.has(to.control))
      for (const { from, move } of arriving) if (!signs.has(from.control)) signs.set(from.control, move.id)
    }
  }
  return signs
}

/** The situations from which no move leads to an end, one for each state. */
export function trapsIn({ edges, ways, cutShort }: Exploration): Situation[] {
  if (cutShort) return []
  const explored = new Set(edges.map(({ from }) => from.control))
  const free = new Set([WITH_HANDLERS])
  const isFree = (to: Situation): boolean =>
    to.ended || free.has(to.control) || (!!to.memory && !explored.has(to.control))
  for (let size = -1; size < free.size; ) {
    size = free.size
    for (const { from, to } of edges) if (isFree(to)) free.add(from.control)
  }
  const trapped = [...ways.keys()].filter(({ control }) => !free.has(control))
  return trapped.filter((it, index) => trapped.findIndex(({ states }) => states[0] === it.states[0]) === index)
}

/** What earlier starts of the same flow have played already. */
export interface Played {
  readonly goals: Set<string>
  readonly parts: Set<number>
}

function goalsIn({ edges, ways }: Exploration, played: Played): Edge[] {
  const firsts = new Map<string, Situation>()
  for (const situation of ways.keys()) if (!firsts.has(situation.control)) firsts.set(situation.control, situation)
  const isDue = ({ move, from }: Edge): boolean =>
    ['due', 'probe'].includes(move.rank) && firsts.get(from.control) === from
  return [...edges.filter(isDue), ...edges.filter((edge) => !isDue(edge))].filter((edge) => {
    const goal = edge.error === undefined ? goalOf(edge) : `${edge.from.states[0]}\n${edge.error}`
    const isNews = edge.covers.some((part) => !played.parts.has(part))
    if (!isNews && (played.goals.has(goal) || (!isDue(edge) && edge.error === undefined))) return false
    played.goals.add(goal)
    for (const part of edge.covers) played.parts.add(part)
    return true
  })
}

/** Few and short tours that together take every edge worth playing. */
export async function toursOf(graph: Graph, exploration: Exploration, played: Played): Promise<Tour[]> {
  const goals = goalsIn(exploration, played)
  const open = new Map(goals.map((edge) => [goalOf(edge), edge]))
  const signs = signposts(exploration.edges)
  const next = async (from: Situation, ids: readonly unknown[]): Promise<Edge[]> => {
    const find = (): Edge[] => (ids.length > 0 ? graph.edgesFrom(from, ({ id }) => ids.includes(id)) : [])
    const found = find()
    return (await graph.repertoire.oracle.catchUp()) ? find() : found
  }
  const tours: Tour[] = []
  const ofKind = (...kinds: string[]): Edge[] => goals.filter((edge) => kinds.includes(kindOf(edge)))
  for (const first of [...ofKind('on', 'stay', 'error'), ...ofKind('cancel'), ...ofKind('back').toReversed()]) {
    if (!open.delete(goalOf(first))) continue
    const kind = kindOf(first)
    // Once all that leaves a state as it is has been tried, the user gives up.
    const fits = (edge: Edge): boolean => kindOf(edge) === kind || (kind === 'stay' && kindOf(edge) === 'cancel')
    const lead = exploration.ways.get(first.from) ?? []
    const rest = [first]
    const signposted = new Set<string>()
    for (let at = first.to; at.memory && rest.length < LONGEST_TOUR && kind !== 'cancel'; ) {
      const here = [...open.values()].filter((edge) => edge.from.states[0] === at.states[0] && fits(edge))
      const edges = await next(
        at,
        here.map(({ move }) => move.id),
      )
      const wanted = edges.filter((it) => open.has(goalOf(it)) && fits(it))
      let edge = wanted.find((it) => kindOf(it) === kind) ?? wanted[0]
      // An odd answer often does its harm only in the last message, so a tour goes on to the end.
      if (!edge && kind === 'on' && signs.has(at.control) && !signposted.has(at.control)) {
        signposted.add(at.control)
        edge = (await next(at, [signs.get(at.control)]))[0]
      }
      if (!edge) break
      open.delete(goalOf(edge))
      rest.push(edge)
      at = edge.to
    }
    tours.push({ lead, rest })
  }
  return tours
}
