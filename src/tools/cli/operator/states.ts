import type { StateValue } from 'xstate'
import type { ConversationInfo } from '../../../bot/operations/stored-conversations.ts'

/** The path of each innermost state: `['form.name', 'timer.running']`. */
export function statePaths(value: StateValue | undefined): string[] {
  if (typeof value === 'string') return [value]
  return Object.entries(value ?? {}).flatMap(([key, inner]) => {
    const paths = statePaths(inner)
    return paths.length > 0 ? paths.map((path) => `${key}.${path}`) : key
  })
}

export const stateName = (value: StateValue): string => statePaths(value).join(' & ')

/** A state includes those inside it. */
export const isIn = (value: StateValue, state: string): boolean =>
  statePaths(value).some((path) => `${path}.`.startsWith(`${state}.`))

export interface StateCount {
  readonly flow: string
  readonly version: number
  readonly state: string
  count: number
}

/** By flow and version, and then the fullest state first. */
export async function countByState(conversations: AsyncIterable<ConversationInfo>): Promise<StateCount[]> {
  const counts = new Map<string, StateCount>()
  for await (const { flow, version, state: value } of conversations) {
    const state = stateName(value)
    const key = JSON.stringify([flow, version, state])
    const entry = counts.get(key) ?? { flow, version, state, count: 0 }
    counts.set(key, entry)
    entry.count++
  }
  return [...counts.values()].sort(
    (one, other) =>
      one.flow.localeCompare(other.flow) ||
      one.version - other.version ||
      other.count - one.count ||
      one.state.localeCompare(other.state),
  )
}
