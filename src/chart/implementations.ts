import type { AnyStateMachine, AnyStateNode } from 'xstate'
import { logicAt, transitionsOf } from './structure.ts'

/** The name under which a machine's `setup()` should hold this action or guard, unless it is written in place. */
function referenceOf(use: unknown): string | undefined {
  if (typeof use === 'string') return use
  return typeof use === 'object' && use !== null && 'type' in use ? String(use.type) : undefined
}

export const actionsOf = (state: AnyStateNode): unknown[] => [
  ...state.entry,
  ...state.exit,
  ...(state.type === 'compound' ? state.initial.actions : []),
  ...transitionsOf(state).flatMap(({ actions }) => actions),
]

export function resolve(machine: AnyStateMachine, kind: 'actions' | 'guards', use: unknown): unknown {
  const name = referenceOf(use)
  if (name === undefined) return use
  const table = machine.implementations[kind]
  return Object.hasOwn(table, name) ? table[name] : undefined
}

/** A guard as it is written, the one that its name stands for, and the operands of `and`, `or` and `not`. */
export function guardsIn(machine: AnyStateMachine, guard: unknown): unknown[] {
  const found = new Set<unknown>(guard === undefined ? [] : [guard])
  for (const use of found) {
    const resolved = resolve(machine, 'guards', use)
    if (referenceOf(resolved) !== undefined) found.add(resolved)
    for (const operand of Object(resolved).guards ?? []) found.add(operand)
  }
  return [...found]
}

/** A sentence for each name that the state uses and its machine's `setup()` lacks. */
export function missingIn(state: AnyStateNode): string[] {
  const { machine } = state
  const actions = actionsOf(state)
  const guards = transitionsOf(state).flatMap(({ guard }) => guardsIn(machine, guard))
  const lacking = (kind: 'actions' | 'guards', uses: unknown[]): unknown[] =>
    uses.filter((use) => resolve(machine, kind, use) === undefined).map(referenceOf)
  // `spawnChild` has a source, and `raise` and `sendTo` a delay.
  const users = [...state.invoke, ...actions.map((use) => Object(resolve(machine, 'actions', use)))]
  const missing = {
    actions: lacking('actions', actions),
    guards: lacking('guards', guards),
    actors: users.map(({ src }) => src).filter((src) => typeof src === 'string' && !logicAt(machine, src)),
    delays: users
      .map(({ delay }) => delay)
      .filter((delay) => typeof delay === 'string' && machine.implementations.delays[delay] === undefined),
  }
  return Object.entries(missing).flatMap(([kind, names]) =>
    [...new Set(names)].map(
      (name) =>
        `The state "${state.id}" uses "${name}", which is not in setup({ ${kind} }). Add it, or correct the name.`,
    ),
  )
}
