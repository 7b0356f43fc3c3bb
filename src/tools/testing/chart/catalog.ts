import type { AnyMachineSnapshot, AnyStateMachine, AnyStateNode, AnyTransitionDefinition } from 'xstate'
import { childLogicsOf, isMachine, machinesIn, statesIn, transitionsOf } from '../../../chart/structure.ts'
import { statesOfSnapshot } from '../../../engine/actor/internals.ts'
import { isMachineSnapshot } from '../../../engine/actor/logic.ts'

export type Part = AnyStateNode | AnyTransitionDefinition

export const isState = (part: Part): part is AnyStateNode => !('eventType' in part)

export const childStates = (state: AnyStateNode): AnyStateNode[] => Object.values(state.states)

/** The state and all above it, innermost first. */
export const statesAbove = (state: AnyStateNode): AnyStateNode[] =>
  state.parent ? [state, ...statesAbove(state.parent)] : [state]

export const descriptorsOf = (states: readonly AnyStateNode[]): string[] =>
  states.flatMap(({ transitions }) => [...transitions.keys()])

/** Whether any of the states has a transition for this type of event, whatever its guard says. */
export const takes = (states: readonly AnyStateNode[], type: string): boolean =>
  descriptorsOf(states).some((it) => it === type || (it.endsWith('*') && `${type}.`.startsWith(it.slice(0, -1))))

/** The state, and those below it that entering it enters. */
export function enteredWith(state: AnyStateNode): AnyStateNode[] {
  const inner = state.type === 'parallel' ? childStates(state) : state.type === 'compound' ? state.initial.target : []
  return [state, ...inner.filter(({ type }) => type !== 'history').flatMap(enteredWith)]
}

/** The snapshot of a machine and those of the machines that run below it, parents first. */
export function snapshotsIn(snapshot: AnyMachineSnapshot): AnyMachineSnapshot[] {
  const children = Object.values(snapshot.children as Record<string, { getSnapshot(): AnyMachineSnapshot } | undefined>)
  const inner = children.flatMap((child) => child?.getSnapshot() ?? []).filter(isMachineSnapshot)
  return [snapshot, ...inner.filter(({ status }) => status === 'active').flatMap(snapshotsIn)]
}

export const activeIn = (snapshot: AnyMachineSnapshot): AnyStateNode[] =>
  snapshotsIn(snapshot).flatMap(statesOfSnapshot)

/** The state that best says where a conversation is: the deepest of its innermost machine. */
export function innermostOf(snapshot: AnyMachineSnapshot): AnyStateNode {
  const states = statesOfSnapshot(snapshotsIn(snapshot).at(-1) as AnyMachineSnapshot)
  return states.reduce((deepest, state) => (state.path.length > deepest.path.length ? state : deepest))
}

/** All the machines, states and transitions of a flow. A part has the same number in every copy of the flow. */
export class Catalog {
  readonly machines: readonly AnyStateMachine[]
  readonly parts: readonly Part[]
  readonly #numbers: ReadonlyMap<Part, number>

  constructor(flow: AnyStateMachine) {
    this.machines = machinesIn(flow)
    this.parts = this.states.flatMap((state) => [
      ...(state.parent && state.type !== 'history' ? [state] : []),
      ...transitionsOf(state).filter(({ meta }) => !meta?.mirror),
    ])
    this.#numbers = new Map(this.parts.map((part, number) => [part, number]))
  }

  get states(): AnyStateNode[] {
    return this.machines.flatMap(({ root }) => statesIn(root))
  }

  numbersOf(parts: readonly Part[]): number[] {
    return [...new Set(parts.flatMap((part) => this.#numbers.get(part) ?? []))]
  }

  /** What a turn went through, states that it left at once included. */
  coveredBy(transitions: readonly AnyTransitionDefinition[], snapshot: AnyMachineSnapshot | undefined): number[] {
    const passed = transitions.flatMap(({ source, target = [] }) => [
      ...[source, ...target].flatMap(statesAbove),
      ...target.flatMap(enteredWith),
    ])
    return this.numbersOf([...transitions, ...passed, ...(snapshot ? activeIn(snapshot) : [])])
  }
}

const catalogs = new WeakMap<AnyStateMachine, Catalog>()

export function catalogOf(flow: AnyStateMachine): Catalog {
  const catalog = catalogs.get(flow) ?? new Catalog(flow)
  catalogs.set(flow, catalog)
  return catalog
}

/** The names by which a test can replace the tasks of these flows. */
export function taskNamesIn(flows: Iterable<AnyStateMachine>): string[] {
  const logics = [...flows].flatMap((flow) => machinesIn(flow)).flatMap((machine) => [...childLogicsOf(machine)])
  return [...new Set(logics.flatMap(([name, logic]) => (isMachine(logic) ? [] : name)))]
}
