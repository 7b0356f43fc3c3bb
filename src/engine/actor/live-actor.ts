import type { AnyActorRef, AnyEventObject, AnyMachineSnapshot, AnyStateNode } from 'xstate'
import { activeStates, isStopped, transitionsFor } from './internals.ts'
import { childrenOf, isPromiseLogic, treeOf } from './logic.ts'
import { ActorSystem } from './system.ts'

export interface TaskRun {
  readonly id: string
  stalled?: true
}

/** What the active states invoke. Each turn asks twice, and `flatMap` is slow. */
export function invokesOf(actor: AnyActorRef): AnyStateNode['invoke'] {
  const invokes: AnyStateNode['invoke'] = []
  for (const state of activeStates(actor)) invokes.push(...state.invoke)
  return invokes
}

export const isActive = (actor: AnyActorRef): boolean => actor.getSnapshot().status === 'active' && !isStopped(actor)

// A catch-all must not swallow the ways out of a conversation, nor payments and votes that were meant for others.
const NEVER_CAUGHT: ReadonlySet<string> = new Set([
  ...['back', 'cancel', 'unreachable', 'poll', 'poll_answer', 'pre_checkout_query', 'shipping_query'],
  ...['successful_payment', 'refunded_payment', 'purchased_paid_media', 'subscription'],
])

const mustBeNamed = (type: string): boolean => type.startsWith('command.') || NEVER_CAUGHT.has(type)

// A question's catch-all only turns stray messages down.
const descriptorsOf = (state: AnyStateNode): string[] =>
  [...state.transitions.keys()].filter((descriptor) => descriptor !== '*' || !state.meta?.awaits)

/** Names of messages and buttons belong to the conversation, so copies of a widget would take each other's presses. */
function checkOwnMessages(actors: readonly AnyActorRef[]): void {
  const owners = new Map<string, AnyActorRef>()
  for (const actor of actors.filter(isActive)) {
    for (const { meta, machine } of activeStates(actor)) {
      if (typeof meta?.message !== 'string') continue
      const key = `${machine.id} ${meta.message}`
      if ((owners.get(key) ?? actor) !== actor) {
        throw new TypeError(
          `Two copies of "${machine.id}" run at once, and one press would answer both. Make one for each, with an id of its own.`,
        )
      }
      owners.set(key, actor)
    }
  }
}

/** A conversation's actors during one turn. */
export class LiveActor extends ActorSystem {
  /** The run of each task that has one. A task that this turn started has none yet. */
  readonly runs = new Map<AnyActorRef, TaskRun>()

  get snapshot(): AnyMachineSnapshot {
    return this.root.getSnapshot()
  }

  get active(): boolean {
    return isActive(this.root)
  }

  /** Whether the turn has left or entered any state. */
  get moved(): boolean {
    return this.transitions.some((transition) => transition.target !== undefined)
  }

  get runningTasks(): AnyActorRef[] {
    if (this.tasks.size === 0 || !this.active) return []
    const running = (actor: AnyActorRef): AnyActorRef[] =>
      this.tasks.has(actor) ? [actor] : childrenOf(actor).filter(isActive).flatMap(running)
    return running(this.root)
  }

  /** Whether it waits for a task that will end. A callback or an observable may run for good. */
  get busy(): boolean {
    return this.runningTasks.some((actor) => {
      const logic = this.tasks.get(actor)
      return logic !== undefined && isPromiseLogic(logic) && !this.runs.get(actor)?.stalled
    })
  }

  override check(): void {
    // XState only warns of an unknown actor, and then trips over the gap.
    const actors = treeOf(this.root)
    for (const actor of actors) {
      const { children = {}, machine } = actor.getSnapshot()
      const gap = Object.keys(children).find((id) => !children[id])
      if (gap === undefined) continue
      const src = invokesOf(actor).find(({ id }) => id === gap)?.src ?? gap
      throw new TypeError(
        `Flow "${machine.id}" invokes the actor "${src}", which it lacks. Add it to setup({ actors }).`,
      )
    }
    super.check()
    if (actors.length > 2 && this.active) checkOwnMessages(actors)
  }

  /** The machines that take the event. As in nested states, the innermost come first, and it bubbles up from there. */
  takers(event: AnyEventObject, actor: AnyActorRef = this.root): AnyActorRef[] {
    if (!isActive(actor)) return []
    const inner = childrenOf(actor).flatMap((child) => this.takers(event, child))
    if (inner.length > 0) return inner
    const transitions = transitionsFor(actor, event)
    const takes = mustBeNamed(event.type)
      ? transitions.some(({ eventType }) => eventType !== '*')
      : transitions.length > 0
    return takes ? [actor] : []
  }

  /** Whether an active state has a transition for this type of event, whatever its guard says. */
  names(type: string): boolean {
    const covers = (descriptor: string): boolean =>
      descriptor === '*'
        ? !mustBeNamed(type)
        : descriptor === type || (descriptor.endsWith('*') && `${type}.`.startsWith(descriptor.slice(0, -1)))
    return treeOf(this.root)
      .filter(isActive)
      .some((actor) => activeStates(actor).some((state) => descriptorsOf(state).some(covers)))
  }

  /** The `meta` value of the innermost active state that has one under this key. */
  meta(key: string): unknown {
    let value: unknown
    for (const actor of treeOf(this.root)) {
      let depth = -1
      // The root's final state counts, so that it can take a keyboard away.
      for (const state of actor === this.root || (isActive(actor) && this.active) ? activeStates(actor) : []) {
        if (state.meta?.[key] === undefined || state.path.length < depth) continue
        value = state.meta[key]
        depth = state.path.length
      }
    }
    return value
  }
}
