import type { AnyMachineSnapshot, AnyStateMachine, AnyStateNode } from 'xstate'
import { stateWithId } from '../../chart/structure.ts'
import { UnstorableError } from '../../kernel/codec.ts'
import type { StoredMachine } from '../format.ts'

export function persistHistory({ historyValue, machine }: AnyMachineSnapshot): StoredMachine['h'] {
  const history = Object.entries(historyValue)
  if (history.length === 0) return undefined
  const idOf = (state: AnyStateNode): string => {
    if (stateWithId(machine, state.id) === state) return state.id
    throw new UnstorableError(
      `Two states of "${machine.id}" have the id "${state.id}", so its history cannot be stored. Give one an id of its own.`,
    )
  }
  return Object.fromEntries(history.map(([id, states]) => [id, states.map(idOf)]))
}

/** XState's own way takes a dot in an id for a step to a child. States that a deploy has removed are forgotten. */
export function restoreHistory(
  machine: AnyStateMachine,
  stored: NonNullable<StoredMachine['h']>,
): AnyMachineSnapshot['historyValue'] {
  const history = Object.entries(stored).flatMap(([id, ids]) => {
    const states = ids.flatMap((id) => stateWithId(machine, id) ?? [])
    return states.length > 0 || ids.length === 0 ? [[id, states] as const] : []
  })
  return Object.fromEntries(history)
}
