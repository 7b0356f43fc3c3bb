import type { AnyStateMachine, AnyStateNode, AnyTransitionDefinition } from 'xstate'
import { statesIn, transitionsOf } from '../../../chart/structure.ts'
import { childStates, enteredWith, type Part, statesAbove } from './catalog.ts'

/** Whether an earlier transition of its state takes the same event with no guard. */
export function isShadowed(transition: AnyTransitionDefinition): boolean {
  const { source, eventType } = transition
  const rivals = eventType === '' ? (source.always ?? []) : (source.transitions.get(eventType) ?? [])
  return rivals.slice(0, rivals.indexOf(transition)).some(({ guard }) => guard === undefined)
}

function entering(target: AnyStateNode): AnyStateNode[] {
  const { parent, type, config } = target
  if (parent && type === 'history') {
    const named = [config.target ?? []].flat().map((name: unknown) => resolveSibling(parent, String(name)))
    return named.length > 0 ? named.flatMap(entering) : entering(parent)
  }
  const above = statesAbove(target)
  const regions = above.flatMap((state) => (state.type === 'parallel' ? childStates(state) : []))
  return [...above, ...[target, ...regions.filter((region) => !above.includes(region))].flatMap(enteredWith)]
}

function resolveSibling(parent: AnyStateNode, name: string): AnyStateNode {
  if (name.startsWith('#')) return parent.machine.getStateNodeById(name)
  return name.split('.').reduce((state, key) => state.states[key] ?? state, parent)
}

/** The states that transitions lead to from these, whatever their guards say. */
export function statesReachedFrom(first: readonly AnyStateNode[]): Set<AnyStateNode> {
  const reached = new Set(first)
  for (const state of reached) {
    for (const { target = [] } of transitionsOf(state).filter((transition) => !isShadowed(transition)))
      for (const next of target.flatMap(entering)) reached.add(next)
  }
  return reached
}

/** The states and transitions that the chart itself rules out, whatever the guards and the input. */
export function ruledOut(machine: AnyStateMachine): Part[] {
  const reached = statesReachedFrom(enteredWith(machine.root))
  return statesIn(machine.root)
    .filter(({ type }) => type !== 'history')
    .flatMap((state) =>
      reached.has(state) ? transitionsOf(state).filter(isShadowed) : [state, ...transitionsOf(state)],
    )
}
