import type { AnyActorRef, AnyStateMachine, AnyStateNode } from 'xstate'
import { statesIn } from '../../chart/structure.ts'
import { activeStates, setActiveStates } from './internals.ts'

// Parallel regions try their eventless transitions in the order in which they last moved, which a state value lacks.

const sensitive = new WeakMap<AnyStateMachine, boolean>()

function dependsOnOrder(machine: AnyStateMachine): boolean {
  let answer = sensitive.get(machine)
  if (answer === undefined) {
    const states = statesIn(machine.root)
    answer = states.some(({ type }) => type === 'parallel') && states.some(({ always }) => always)
    sensitive.set(machine, answer)
  }
  return answer
}

const asWritten = (states: readonly AnyStateNode[]): AnyStateNode[] =>
  states.toSorted((one, other) => one.order - other.order)

export function persistOrder(actor: AnyActorRef): number[] | undefined {
  const states = activeStates(actor)
  if (!dependsOnOrder(actor.getSnapshot().machine) || !states.some(({ type }) => type === 'parallel')) return undefined
  const written = asWritten(states)
  return states.map((state) => written.indexOf(state))
}

export function restoreOrder(actor: AnyActorRef, order: readonly number[]): void {
  const written = asWritten(activeStates(actor))
  // A deploy may have added a region.
  if (written.length === order.length)
    setActiveStates(
      actor,
      order.flatMap((index) => written[index] ?? []),
    )
}
