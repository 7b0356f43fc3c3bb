import type { AnyActorLogic, AnyStateMachine, AnyStateNode, AnyTransitionDefinition } from 'xstate'

export const isMachine = (logic: unknown): logic is AnyStateMachine =>
  typeof logic === 'object' && logic !== null && 'root' in logic && 'implementations' in logic

/** The state and all below it, parents first. */
export const statesIn = (state: AnyStateNode): AnyStateNode[] => [
  state,
  ...Object.values(state.states).flatMap(statesIn),
]

export const transitionsOf = (state: AnyStateNode): AnyTransitionDefinition[] => [
  ...[...state.transitions.values()].flat(),
  ...(state.always ?? []),
]

const statesById = new WeakMap<AnyStateMachine, ReadonlyMap<string, AnyStateNode>>()

export function stateWithId(machine: AnyStateMachine, id: string): AnyStateNode | undefined {
  const states = statesById.get(machine) ?? new Map(statesIn(machine.root).map((state) => [state.id, state]))
  statesById.set(machine, states)
  return states.get(id)
}

const children = new WeakMap<AnyStateMachine, ReadonlyMap<string, AnyActorLogic>>()

/** The logic that each `src` names in a machine: the actors of its `setup()`, and those written inside an `invoke`. */
export function childLogicsOf(machine: AnyStateMachine): ReadonlyMap<string, AnyActorLogic> {
  const known = children.get(machine)
  if (known) return known
  const logics = new Map(Object.entries(machine.implementations.actors) as [string, AnyActorLogic][])
  for (const state of statesIn(machine.root)) {
    for (const [index, { src }] of [state.config.invoke ?? []].flat().entries()) {
      if (typeof src === 'object') logics.set(String(state.invoke[index]?.src), src)
    }
  }
  children.set(machine, logics)
  return logics
}

export const logicAt = (machine: AnyStateMachine, src: string): AnyActorLogic | undefined =>
  childLogicsOf(machine).get(src)

/** The flow and the machines below it, depth first and invoked ones first. The test catalog numbers them so. */
export function machinesIn(flow: AnyStateMachine, found = new Set<AnyStateMachine>()): AnyStateMachine[] {
  found.add(flow)
  const invoked = statesIn(flow.root).flatMap(({ invoke }) => invoke.map(({ src }) => String(src)))
  for (const src of [...invoked, ...childLogicsOf(flow).keys()]) {
    const logic = logicAt(flow, src)
    if (isMachine(logic) && !found.has(logic)) machinesIn(logic, found)
  }
  return [...found]
}

/** The events that a flow and the machines below it have transitions for. */
export const eventsOf = (flow: AnyStateMachine): string[] =>
  machinesIn(flow).flatMap(({ root }) => statesIn(root).flatMap(({ transitions }) => [...transitions.keys()]))
