import { isDeepStrictEqual } from 'node:util'
import type { AnyActorRef, StateValue } from 'xstate'
import { childrenOf, isMachineSnapshot } from '../../../engine/actor/logic.ts'
import type { StoredMachine } from '../../../engine/format.ts'
import { ActorPath, unpack } from '../../../kernel/codec.ts'

/** A running machine and those below it. */
export interface StateTree {
  readonly state: StateValue
  readonly context: unknown
  readonly children: readonly StateTree[]
}

export function treeOfActor(actor: AnyActorRef): StateTree {
  const { value: state, context } = actor.getSnapshot()
  const isRunning = (child: AnyActorRef): boolean =>
    isMachineSnapshot(child.getSnapshot()) && child.getSnapshot().status === 'active'
  return { state, context, children: childrenOf(actor).filter(isRunning).map(treeOfActor) }
}

export function treeOfRecord({ s: state, c: context, k: children = [] }: StoredMachine): StateTree {
  const running = children.flatMap(({ machine, status }) => (machine && !status ? machine : []))
  return { state, context: unpack(context), children: running.map(treeOfRecord) }
}

function valueText(state: StateValue): string {
  if (typeof state === 'string') return state
  const regions = Object.entries(state).map(([key, inner = {}]) => [key, valueText(inner)].filter(Boolean).join('.'))
  return regions.length > 1 ? `(${regions.sort().join(' & ')})` : regions.join()
}

/** `address.city`, with child machines after a `›`. Many children in one state count as one. */
export function statesText({ state, children }: StateTree): string {
  const inner = [...new Set(children.map(statesText))].sort()
  return [valueText(state) || '(root)', ...(inner.length > 0 ? [inner.join(' & ')] : [])].join(' › ')
}

const isPlain = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value))

/** What a question notes of messages and times, which differ from run to run and decide no path. */
export const isIncidental = (path: string): boolean => /\.pending[^.]*\.(refused|since)$/.test(path)

/** Every value in the contexts that is no object or array, by its path. */
export function leavesOf({ context, children }: StateTree, prefix = 'context'): Map<string, unknown> {
  const leaves = new Map<string, unknown>()
  const visit = (value: unknown, path: string): void => {
    if (Array.isArray(value)) for (const [index, item] of value.entries()) visit(item, `${path}[${index}]`)
    else if (isPlain(value)) for (const [key, item] of Object.entries(value)) visit(item, `${path}.${key}`)
    else if (!(value instanceof ActorPath) && !('sessionId' in Object(value)) && !isIncidental(path))
      leaves.set(path, value)
  }
  visit(context, prefix)
  for (const [index, child] of children.entries())
    for (const [path, value] of leavesOf(child, `${prefix} of child ${index + 1}`)) leaves.set(path, value)
  return leaves
}

export const differences = (one: ReadonlyMap<string, unknown>, other: ReadonlyMap<string, unknown>): string[] =>
  [...new Set([...one.keys(), ...other.keys()])].filter((path) => !isDeepStrictEqual(one.get(path), other.get(path)))
