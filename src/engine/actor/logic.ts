import type { AnyActorLogic, AnyActorRef, AnyMachineSnapshot, Snapshot } from 'xstate'
import { isMachine } from '../../chart/structure.ts'
import { parentOf, takesPromiseResult } from './internals.ts'

export const isMachineSnapshot = (snapshot: Snapshot<unknown>): snapshot is AnyMachineSnapshot => 'machine' in snapshot

/** Promises, callbacks and observables have effects of their own, so they run as tasks and not in the turn. */
export const runsAsTask = (logic: AnyActorLogic): boolean => logic.start !== undefined && !isMachine(logic)

const promiseLogics = new WeakMap<object, boolean>()

export function isPromiseLogic(logic: AnyActorLogic): boolean {
  let answer = promiseLogics.get(logic)
  if (answer === undefined) {
    answer = takesPromiseResult(logic)
    promiseLogics.set(logic, answer)
  }
  return answer
}

export function childrenOf(actor: AnyActorRef): AnyActorRef[] {
  const { children } = actor.getSnapshot() as { children?: Record<string, AnyActorRef | undefined> }
  const present: AnyActorRef[] = []
  for (const id in children) if (children[id]) present.push(children[id])
  return present
}

/** The actor and all below it, parents first. */
export function treeOf(actor: AnyActorRef): AnyActorRef[] {
  const children = childrenOf(actor)
  return children.length === 0 ? [actor] : [actor, ...children.flatMap(treeOf)]
}

export function actorAt(root: AnyActorRef, ids: readonly string[]): AnyActorRef | undefined {
  let actor: AnyActorRef | undefined = root
  for (const id of ids) actor = actor && childrenOf(actor).find((child) => child.id === id)
  return actor
}

/** The actors from below the root down to this one. */
export function lineOf(actor: AnyActorRef): AnyActorRef[] {
  const parent = parentOf(actor)
  return parent ? [...lineOf(parent), actor] : []
}

export const idsOf = (actor: AnyActorRef): string[] => lineOf(actor).map(({ id }) => id)
