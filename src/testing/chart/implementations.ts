import type { AnyStateMachine, AnyStateNode } from 'xstate'
import { transitionsOf } from '../../chart/structure.ts'

/** The name under which a machine's `setup()` should hold this action or guard, unless it is written in place. */
export function referenceOf(use: unknown): string | undefined {
  if (typeof use === 'string') return use
  return typeof use === 'object' && use !== null && 'type' in use ? String(use.type) : undefined
}

export const actionsOf = (state: AnyStateNode): unknown[] => [
  ...state.entry,
  ...state.exit,
  ...transitionsOf(state).flatMap(({ actions }) => actions),
]

export function resolve(machine: AnyStateMachine, kind: 'actions' | 'guards', use: unknown): unknown {
  const name = referenceOf(use)
  if (name === undefined) return use
  const table = machine.implementations[kind]
  return Object.hasOwn(table, name) ? table[name] : undefined
}

/** A guard as it is written, and the operands of `and`, `or` and `not`. */
export function guardsIn(machine: AnyStateMachine, guard: unknown): unknown[] {
  if (guard === undefined) return []
  const { guards = [] } = Object(resolve(machine, 'guards', guard)) as { guards?: unknown[] }
  return [guard, ...guards.flatMap((operand) => guardsIn(machine, operand))]
}
