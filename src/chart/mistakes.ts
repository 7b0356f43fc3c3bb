import type { AnyStateMachine, AnyStateNode } from 'xstate'
import { missingIn } from './implementations.ts'
import { machinesIn, statesIn, transitionsOf } from './structure.ts'

/** Those of `after`, and of the `raise` and `sendTo` actions that are written in the state. */
function delaysOf(state: AnyStateNode): unknown[] {
  const actions = [...state.entry, ...state.exit, ...transitionsOf(state).flatMap((transition) => transition.actions)]
  return [...state.after, ...actions].map((user) => Object(user).delay)
}

/** XState takes a delay whose name it does not know, such as `'5m'`, for no delay at all. */
function unknownDelay({ root, implementations: { actions, delays } }: AnyStateMachine): string | undefined {
  const named = Object.values(actions).map((action) => Object(action).delay)
  const unknown = [...statesIn(root).flatMap(delaysOf), ...named].find(
    (delay) => typeof delay === 'string' && delays[delay] === undefined,
  )
  if (unknown === undefined) return undefined
  return `waits for "${unknown}", which is not in setup({ delays }), so it would not wait at all. Add it there, or give milliseconds, as in after: { [milliseconds('5m')]: 'late' }.`
}

function upperCaseCommand({ root }: AnyStateMachine): string | undefined {
  const types = statesIn(root).flatMap(({ transitions }) => [...transitions.keys()])
  const type = types.find((it) => it.startsWith('command.') && it !== it.toLowerCase())
  return (
    type && `takes "${type}", which never comes, since commands arrive in lower case. Write "${type.toLowerCase()}".`
  )
}

/** Throws for a mistake, in the flow or a child of it, that would go unnoticed while it runs. */
export function checkChart(flow: AnyStateMachine): void {
  for (const machine of machinesIn(flow)) {
    const mistake = unknownDelay(machine) ?? upperCaseCommand(machine)
    if (mistake) throw new TypeError(`Flow "${flow.id}" ${mistake}`)
  }
}

/** What the flow or a child of it names and lacks. The rest of the flow may work, so the bot still starts. */
export function chartWarnings(flow: AnyStateMachine): string[] {
  return machinesIn(flow).flatMap(({ root }) => statesIn(root).flatMap(missingIn))
}
