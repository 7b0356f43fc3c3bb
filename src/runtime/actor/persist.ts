import type { AnyActorRef, AnyMachineSnapshot } from 'xstate'
import { flowSettingsOf } from '../../chart/flow.ts'
import { type Packed, pack, UnstorableError } from '../../format/codec.ts'
import type { StoredChild, StoredMachine, StoredTimer } from '../../format/conversation.ts'
import { invokesOf, type LiveActor } from './live-actor.ts'
import { actorAt, childrenOf, idsOf, isMachineSnapshot, treeOf } from './logic.ts'
import { optionsOf, type Timer } from './system.ts'

export const AFTER_PREFIX = 'xstate.after.'

/** Packs a value that may refer to the conversation's actors. */
export function packWithActors(live: LiveActor, value: unknown, name: string): Packed {
  return pack(value, name, (object) => {
    const actor = treeOf(live.root).find((candidate) => candidate === object)
    return actor && idsOf(actor)
  })
}

/** `name` is how an error refers to this actor: empty for the root. */
export function persistMachine(live: LiveActor, actor: AnyActorRef = live.root, name = ''): StoredMachine {
  const snapshot: AnyMachineSnapshot = actor.getSnapshot()
  const { version } = flowSettingsOf(snapshot.machine)
  const history = Object.entries(snapshot.historyValue)
  const children = childrenOf(actor)
  const invoked = invokesOf(actor)
  const gone = invoked.filter(({ id }) => !snapshot.children[id])
  return {
    s: snapshot.value,
    c: packWithActors(live, snapshot.context, `${name}context`),
    v: version > 1 ? version : undefined,
    h:
      history.length > 0
        ? Object.fromEntries(history.map(([id, states]) => [id, states.map((state) => state.id)]))
        : undefined,
    k:
      children.length > 0
        ? children.map((child) =>
            persistChild(
              live,
              child,
              `${name}children.${child.id}`,
              invoked.some(({ id }) => id === child.id),
            ),
          )
        : undefined,
    g: gone.length > 0 ? gone.map(({ id }) => id) : undefined,
  }
}

export function sourceOf(actor: AnyActorRef, name = `children.${actor.id}`): string {
  if (typeof actor.src === 'string') return actor.src
  throw new UnstorableError(
    `${name} is an inline child, which cannot be found again after a restart. Name its logic in setup({ actors }) and spawn it by that name.`,
  )
}

function persistChild(live: LiveActor, child: AnyActorRef, name: string, invoked: boolean): StoredChild {
  const snapshot = child.getSnapshot()
  const { systemId, syncSnapshot } = optionsOf(child)
  const run = live.runs.get(child)
  const active = snapshot.status === 'active'
  const machine = isMachineSnapshot(snapshot)
  return {
    id: child.id,
    src: sourceOf(child, name),
    invoked: invoked || undefined,
    systemId,
    sync: syncSnapshot || undefined,
    status: active ? undefined : snapshot.status,
    output: snapshot.output === undefined ? undefined : packWithActors(live, snapshot.output, `${name}.output`),
    machine: machine ? persistMachine(live, child, `${name}.`) : undefined,
    context:
      machine || snapshot.context === undefined ? undefined : packWithActors(live, snapshot.context, `${name}.context`),
    run: active ? run?.id : undefined,
    stalled: active ? run?.stalled : undefined,
  }
}

export function persistTimers(live: LiveActor): StoredTimer[] | undefined {
  if (live.timers.length === 0) return undefined
  const present = (actor: AnyActorRef): boolean => actorAt(live.root, idsOf(actor)) === actor
  return live.timers
    .filter(({ source, target }) => present(source) && present(target))
    .map((timer) => persistTimer(live, timer))
}

function persistTimer(live: LiveActor, { due, id, source, target, event }: Timer): StoredTimer {
  if (source === live.root && id === event.type && id.startsWith(AFTER_PREFIX))
    return [due, id.slice(AFTER_PREFIX.length)]
  return [
    due,
    id ?? null,
    idsOf(source),
    idsOf(target),
    packWithActors(live, event, `The delayed event "${event.type}": event`),
  ]
}
