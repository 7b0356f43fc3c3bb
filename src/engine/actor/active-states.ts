import { isDeepStrictEqual as isSame } from 'node:util'
import type { AnyActorRef, AnyStateMachine, AnyStateNode, StateValue } from 'xstate'
import { statesIn, stateWithId } from '../../chart/structure.ts'
import { UnstorableError } from '../../kernel/codec.ts'
import { activeStates, setActiveStates } from './internals.ts'

/*
 * A state value does not always tell XState's list of active states. Parallel regions try their eventless transitions
 * in the order in which they last moved. And a transition to a history state, from within its parent, can exit a state
 * and then enter only its children.
 */

interface Traits {
  readonly hasHistory: boolean
  readonly dependsOnOrder: boolean
}

const traits = new WeakMap<AnyStateMachine, Traits>()

const isParallel = ({ type }: AnyStateNode): boolean => type === 'parallel'

function traitsOf(machine: AnyStateMachine): Traits {
  let known = traits.get(machine)
  if (!known) {
    const states = statesIn(machine.root)
    known = {
      hasHistory: states.some(({ type }) => type === 'history'),
      dependsOnOrder: states.some(isParallel) && states.some(({ always }) => always),
    }
    traits.set(machine, known)
  }
  return known
}

function hasGap(state: AnyStateNode, _index: number, active: readonly AnyStateNode[]): boolean {
  if (state.parent && !active.includes(state.parent)) return true
  const children = Object.values(state.states).filter(({ type }) => type !== 'history')
  const wanted = isParallel(state) ? children.length : Math.min(1, children.length)
  return children.filter((child) => active.includes(child)).length !== wanted
}

/** The ids of the active states, where the state value is not enough. */
export function persistActiveStates(actor: AnyActorRef): string[] | undefined {
  const states = activeStates(actor)
  const { machine, value } = actor.getSnapshot()
  const { hasHistory, dependsOnOrder } = traitsOf(machine)
  const irregular = hasHistory && (states.length === 0 || states.some(hasGap))
  if (irregular && !isSame(machine.resolveState({ value, context: {} }).value, value)) {
    throw new UnstorableError(
      `XState left "${machine.id}" in ${JSON.stringify(value)}, which is no valid state. Look for a transition to a history state from within that state's parent.`,
    )
  }
  return irregular || (dependsOnOrder && states.some(isParallel)) ? states.map(({ id }) => id) : undefined
}

export function restoreActiveStates(actor: AnyActorRef, ids: readonly string[], stored: StateValue): void {
  const { machine, value } = actor.getSnapshot()
  const implied = activeStates(actor)
  const states = new Set(
    ids.flatMap((id) => implied.find((state) => state.id === id) ?? stateWithId(machine, id) ?? []),
  )
  // A deploy may have added a region, or changed an id.
  if (states.size === ids.length && isSame(value, stored)) setActiveStates(actor, [...states])
}
