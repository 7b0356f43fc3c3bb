import type { AnyStateMachine, AnyStateNode } from 'xstate'
import { childLogicsOf, isMachine, statesIn } from './structure.ts'

/** Those of `after`, and of the `raise` and `sendTo` actions that are written in the state. */
function delaysOf(state: AnyStateNode): unknown[] {
  const transitions = [...[...state.transitions.values()].flat(), ...(state.always ?? [])]
  const actions = [...state.entry, ...state.exit, ...transitions.flatMap((transition) => transition.actions)]
  return [...state.after, ...actions].map((user) => Object(user).delay)
}

/** XState takes a delay whose name it does not know, such as `'5m'`, for no delay at all. */
export function checkDelays(flow: AnyStateMachine): void {
  const machines = new Set([flow])
  for (const machine of machines) {
    const { actions, delays } = machine.implementations
    const named = Object.values(actions).map((action) => Object(action).delay)
    const unknown = [...statesIn(machine.root).flatMap(delaysOf), ...named].find(
      (delay) => typeof delay === 'string' && delays[delay] === undefined,
    )
    if (unknown !== undefined) {
      throw new TypeError(
        `Flow "${flow.id}" waits for "${unknown}", which is not in setup({ delays }), so it would not wait at all. Add it there, or give milliseconds, as in after: { [milliseconds('5m')]: 'late' }.`,
      )
    }
    for (const logic of childLogicsOf(machine).values()) if (isMachine(logic)) machines.add(logic)
  }
}
