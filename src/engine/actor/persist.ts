import type { AnyActorRef, AnyMachineSnapshot } from 'xstate'
import { flowSettingsOf } from '../../chart/flow.ts'
import { isMachine } from '../../chart/structure.ts'
import { type Packed, pack, UnstorableError } from '../../kernel/codec.ts'
import type { StoredChild, StoredMachine, StoredTimer } from '../format.ts'
import { persistActiveStates } from './active-states.ts'
import { persistHistory } from './history.ts'
import { AFTER_PREFIX, isRunning, listenerCount, logicOf, optionsOf } from './internals.ts'
import { invokesOf, isActive, type LiveActor } from './live-actor.ts'
import { actorAt, childrenOf, idsOf, treeOf } from './logic.ts'
import { persistPlain } from './plain-snapshot.ts'
import { GONE, type Timer } from './timers.ts'

export { AFTER_PREFIX } from './internals.ts'

/** The root's errors and what it emits. */
const OWN_ROOT_LISTENERS = 2

const LONGEST_ERROR = 1000
const BOT_TOKEN = /\d+(:|%3A)[\w-]{30,}/g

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
  if (actor === live.root) checkListeners(actor, OWN_ROOT_LISTENERS, 'The flow')
  const children = childrenOf(actor)
  const invoked = invokesOf(actor)
  const gone = invoked.filter(({ id }) => !Object.hasOwn(snapshot.children, id))
  return {
    s: snapshot.value,
    c: packWithActors(live, snapshot.context, `${name}context`),
    v: version > 1 ? version : undefined,
    h: persistHistory(snapshot),
    r: persistActiveStates(actor),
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

function checkListeners(actor: AnyActorRef, own: number, name: string): void {
  if (!isRunning(actor) || listenerCount(actor) <= own) return
  throw new UnstorableError(
    `${name} has a listener from subscribe() or on(), which would hear nothing after this turn. Use onSnapshot or sendParent, and outside the flow bot.onEmit().`,
  )
}

const isEnding = (key: string): boolean => key === 'status' || key === 'output' || key === 'error'

function persistError(error: unknown): StoredChild['error'] {
  const { name = 'Error', message = error } = Object(error)
  return { name: String(name), message: String(message).replace(BOT_TOKEN, '<token>').slice(0, LONGEST_ERROR) }
}

function persistChild(live: LiveActor, child: AnyActorRef, name: string, invoked: boolean): StoredChild {
  const snapshot = child.getSnapshot()
  const { systemId, syncSnapshot } = optionsOf(child)
  checkListeners(child, syncSnapshot ? 1 : 0, name)
  const run = live.runs.get(child)
  const active = isActive(child)
  const failed = snapshot.status === 'error'
  const logic = live.tasks.get(child) ?? logicOf(child)
  const machine = isMachine(logic)
  // Logic that failed as it began has no snapshot of its own kind to persist.
  const plain =
    machine || (failed && Object.keys(snapshot).every(isEnding)) ? undefined : persistPlain(logic, snapshot, name)
  const packed = (value: unknown, path: string): Packed | undefined =>
    value === undefined ? undefined : packWithActors(live, value, name + path)
  return {
    id: child.id,
    src: sourceOf(child, name),
    invoked: invoked || undefined,
    systemId,
    sync: syncSnapshot || undefined,
    status: active ? undefined : snapshot.status === 'active' ? 'stopped' : snapshot.status,
    output: packed((plain ?? snapshot).output, '.output'),
    error: failed ? persistError(snapshot.error) : undefined,
    machine: machine ? persistMachine(live, child, `${name}.`) : undefined,
    context: packed(plain?.context, '.context'),
    fields: packed(plain?.fields, ''),
    run: active ? run?.id : undefined,
    stalled: active ? run?.stalled : undefined,
  }
}

export function persistTimers(live: LiveActor): StoredTimer[] | undefined {
  return live.timers.length === 0 ? undefined : live.timers.flatMap((timer) => persistTimer(live, timer))
}

function persistTimer(live: LiveActor, { due, id, source, target, event, shares }: Timer): StoredTimer[] {
  if (
    source === live.root &&
    target === source &&
    id === event.type &&
    id.startsWith(AFTER_PREFIX) &&
    shares === undefined
  )
    return [[due, id.slice(AFTER_PREFIX.length)]]
  const [from, to] = [source, target].map((actor) =>
    actorAt(live.root, idsOf(actor)) === actor ? idsOf(actor) : undefined,
  )
  // A timer for an actor that is gone still takes its id's handle with it when it fires.
  if (!to && id === undefined) return []
  const packed = packWithActors(live, to ? event : { type: event.type }, `The delayed event "${event.type}": event`)
  // One that could not be cancelled outlives its sender.
  if (!from) return to ? [[due, null, to, to, packed]] : []
  const stored = [due, id ?? null, from, to ?? [GONE], packed] as const
  return [shares === undefined ? stored : [...stored, shares]]
}
