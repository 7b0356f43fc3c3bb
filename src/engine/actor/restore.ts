import {
  type AnyActorLogic,
  type AnyActorRef,
  type AnyEventObject,
  type AnyStateMachine,
  createActor,
  createEmptyActor,
  fromTransition,
} from 'xstate'
import { isMachine, logicAt } from '../../chart/structure.ts'
import { type Packed, unpack } from '../../kernel/codec.ts'
import type { StoredConversation, StoredMachine, StoredTimer } from '../format.ts'
import { restoreActiveStates } from './active-states.ts'
import { restoreHistory } from './history.ts'
import { AFTER_PREFIX, activeStates, bareSnapshot, muteSnapshots, setLogic, setSnapshot } from './internals.ts'
import { invokesOf, LiveActor } from './live-actor.ts'
import { childrenOf } from './logic.ts'
import { IncompatibleSnapshot, type MigratedChild, migrate, statesAt } from './migrate.ts'
import { restorePlain } from './plain-snapshot.ts'
import { GONE, type Timer } from './timers.ts'

/** One machine, migrated, with its actor and those of its children. None has its context yet. */
interface Restored {
  readonly actor: AnyActorRef
  readonly machine: AnyStateMachine
  readonly stored: StoredMachine
  readonly movedByMigration: boolean
  readonly children: readonly RestoredChild[]
}

interface RestoredChild {
  readonly actor: AnyActorRef
  readonly logic: AnyActorLogic
  readonly stored: MigratedChild
  readonly inner: Restored | undefined
}

/** An actor's logic until its snapshot is ready for its own. */
const PLACEHOLDER = fromTransition(() => undefined, undefined)

/** The conversation's actors, started. Throws `IncompatibleSnapshot` where XState would fail later, or drop something unsaid. */
export function restore(machine: AnyStateMachine, stored: StoredConversation, now: number): LiveActor {
  const migrated = migrate(machine, stored)
  const live = new LiveActor(machine, now, { snapshot: bareSnapshot('active', migrated.s) })
  const root = assemble(live.root, machine, stored, migrated, true)
  const machines: Restored[] = []
  const storedActor = (ids: readonly string[]): AnyActorRef | undefined => {
    let place: Pick<RestoredChild, 'actor' | 'inner'> | undefined = { actor: live.root, inner: root }
    for (const id of ids) place = place?.inner?.children.find(({ stored }) => (stored.formerId ?? stored.id) === id)
    return place?.actor
  }
  const revive = (packed: Packed | undefined): unknown =>
    packed === undefined ? undefined : unpack(packed, storedActor)
  // Contexts go in afterwards, when the actors that they refer to exist.
  const fill = (own: Restored): void => {
    const snapshot = own.actor.getSnapshot()
    snapshot.context = revive(own.stored.c)
    if (snapshot.status === 'active') machines.push(own)
    for (const { actor, logic, stored, inner } of own.children) {
      const end = { output: revive(stored.output), error: stored.error && Object.assign(new Error(), stored.error) }
      if (inner) {
        fill(inner)
        Object.assign(actor.getSnapshot(), end)
      } else {
        const plain = {
          ...end,
          status: stored.status ?? 'active',
          context: revive(stored.context),
          fields: revive(stored.fields),
        }
        setLogic(actor, logic)
        setSnapshot(actor, restorePlain(actor, logic, plain))
      }
      if (stored.run) live.runs.set(actor, { id: stored.run, stalled: stored.stalled })
    }
  }
  fill(root)
  live.timers = (stored.t ?? []).flatMap((timer) => restoreTimer(timer, storedActor, revive))
  for (const own of machines) {
    checkInvokes(own)
    if (live.timers.length > 0 || own.movedByMigration) matchAfterTimers(live, own.actor, own.movedByMigration, now)
  }
  // As children start they send their parents their snapshots, which those have had already.
  let starting = true
  if (root.children.length > 0) muteSnapshots(live.root, () => starting)
  live.root.start()
  starting = false
  return live
}

/** Gives a machine's actor its history and its children. `runs`: it and all above it are active. */
function assemble(
  actor: AnyActorRef,
  machine: AnyStateMachine,
  original: StoredMachine,
  stored: StoredMachine,
  runs: boolean,
): Restored {
  const snapshot = actor.getSnapshot()
  if (!snapshot.machine) {
    statesAt(machine, stored.s)
    throw snapshot.error
  }
  if (stored.h) snapshot.historyValue = restoreHistory(machine, stored.h)
  if (stored.r) restoreActiveStates(actor, stored.r, stored.s)
  const children = (stored.k ?? []).map((child) => createChild(actor, machine, child, runs && !child.status))
  // Not by assignment, which would lose the id "__proto__".
  if (children.length > 0) snapshot.children = Object.fromEntries(children.map(({ actor }) => [actor.id, actor]))
  const movedByMigration = stored !== original && JSON.stringify(stored.s) !== JSON.stringify(original.s)
  return { actor, machine, stored, movedByMigration, children }
}

function createChild(
  parent: AnyActorRef,
  machine: AnyStateMachine,
  stored: MigratedChild,
  runs: boolean,
): RestoredChild {
  const { id, src, status = 'active' } = stored
  const logic = logicAt(machine, src)
  if (!logic || isMachine(logic) !== (stored.machine !== undefined)) {
    throw new IncompatibleSnapshot(`Flow "${machine.id}" no longer has the actor "${src}" that this conversation runs.`)
  }
  // One that has ended has given up its system id, which another may have now.
  const options = { id, src, parent, syncSnapshot: stored.sync, systemId: runs ? stored.systemId : undefined }
  if (!isMachine(logic) || !stored.machine)
    return { actor: createActor(PLACEHOLDER, options), logic, stored, inner: undefined }
  const migrated = migrate(logic, stored.machine)
  const actor = createActor(logic, { ...options, snapshot: bareSnapshot(status, migrated.s) })
  return { actor, logic, stored, inner: assemble(actor, logic, stored.machine, migrated, runs) }
}

function checkInvokes({ actor, machine, stored, children }: Restored): void {
  const invokes = invokesOf(actor)
  const missing = invokes.find(
    ({ id }) => !childrenOf(actor).some((child) => child.id === id) && !stored.g?.includes(id),
  )
  const stray = children.find(({ stored }) => stored.invoked && !invokes.some(({ id }) => id === stored.id))
  if (!missing && !stray) return
  const change = missing ? `now invokes "${missing.src}"` : `no longer invokes "${stray?.stored.src}"`
  throw new IncompatibleSnapshot(
    `The state ${JSON.stringify(stored.s)} of flow "${machine.id}" ${change}. Raise the flow's version, and migrate to a state that fits.`,
  )
}

function restoreTimer(
  stored: StoredTimer,
  storedActor: (ids: readonly string[]) => AnyActorRef | undefined,
  revive: (packed: Packed) => unknown,
): Timer[] {
  const [due, id, from = [], to = [], packed, shares] = stored
  const source = storedActor(from)
  const target = to[0] === GONE ? createEmptyActor() : storedActor(to)
  if (!source || !target) return []
  if (packed !== undefined)
    return [{ due, id: id ?? undefined, source, target, event: revive(packed) as AnyEventObject, shares }]
  const type = AFTER_PREFIX + id
  return [{ due, id: type, source, target, event: { type } }]
}

/**
 * An `after` event is named after its delay and its state. When a deploy changes either, the timer keeps its time and
 * goes to the `after` that has none. A state that a migration entered starts its delays anew.
 */
function matchAfterTimers(live: LiveActor, actor: AnyActorRef, entered: boolean, now: number): void {
  const afters = new Map(
    activeStates(actor).flatMap((state) => state.after.map((after) => [after.eventType, after] as const)),
  )
  const own = live.timers.filter(
    ({ source, id, event }) => source === actor && id === event.type && id.startsWith(AFTER_PREFIX),
  )
  const vacant = [...afters.values()].filter(({ eventType }) => !own.some(({ id }) => id === eventType))
  const arm = (type: string, due: number): void => {
    live.timers.push({ due, id: type, source: actor, target: actor, event: { type } })
  }
  for (const orphan of own.filter(({ event, shares }) => !afters.has(event.type) && shares === undefined)) {
    live.timers.splice(live.timers.indexOf(orphan), 1)
    const { type } = orphan.event
    const place = vacant.findIndex(
      ({ source, delay }) => type.endsWith(`.${source.id}`) || type.startsWith(`${AFTER_PREFIX}${delay}.`),
    )
    const [heir] = place < 0 ? [] : vacant.splice(place, 1)
    if (heir) arm(heir.eventType, orphan.due)
  }
  if (!entered) return
  const snapshot = actor.getSnapshot()
  for (const { eventType, delay } of vacant) {
    const named = typeof delay === 'string' ? snapshot.machine.implementations.delays[delay] : delay
    const ms =
      typeof named === 'function' ? named({ context: snapshot.context, event: { type: 'xstate.init' } }) : named
    if (Number.isFinite(ms)) arm(eventType, Math.ceil(now + ms))
  }
}
