import type { AnyStateMachine, AnyStateNode, AnyTransitionDefinition } from 'xstate'
import { statesIn, transitionsOf } from '../../../chart/structure.ts'
import { actionLabels, actorLabel, eventLabel, guardLabel } from './labels.ts'
import type { ChartGraph, ChartState, ChartTransition } from './model.ts'

/** The id that a transition has in its machine's graph. */
export const transitionId = (transition: AnyTransitionDefinition): string =>
  `${transition.source.order}-${transitionsOf(transition.source).indexOf(transition)}`

export function graphOf(machine: AnyStateMachine): ChartGraph {
  return { root: stateOf(machine.root), transitions: statesIn(machine.root).flatMap(transitionsOf).map(describe) }
}

function stateOf(node: AnyStateNode): ChartState {
  return {
    id: node.id,
    key: node.parent ? node.key : node.machine.id,
    type: node.type,
    history: node.type === 'history' ? node.history || 'shallow' : undefined,
    initial: node.type === 'compound' ? node.initial.target[0]?.id : undefined,
    description: node.description,
    entry: actionLabels(node.entry),
    exit: actionLabels(node.exit),
    invokes: node.invoke.map(({ src }) => actorLabel(src)),
    children: Object.values(node.states).map(stateOf),
  }
}

function describe(transition: AnyTransitionDefinition): ChartTransition {
  const event = eventLabel(transition.eventType)
  const guard = transition.guard === undefined ? undefined : guardLabel(transition.guard)
  return {
    id: transitionId(transition),
    source: transition.source.id,
    targets: transition.target?.map(({ id }) => id) ?? [],
    event,
    guard,
    actions: actionLabels(transition.actions),
    label: guard === undefined ? event : `${event} [${guard}]`,
  }
}
