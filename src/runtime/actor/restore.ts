import type { AnyActorRef, AnyEventObject, AnyStateMachine, Snapshot } from 'xstate'
import { isMachine, logicAt } from '../../chart/structure.ts'
import { type Packed, unpack } from '../../format/codec.ts'
import type { StoredConversation, StoredMachine, StoredTimer } from '../../format/conversation.ts'
import { activeStates, invokesOf, LiveActor } from './live-actor.ts'
import { childrenOf } from './logic.ts'
import { type MigratedChild, Misfit, migrate, statesAt } from './migrate.ts'
import { AFTER_PREFIX } from './persist.ts'
import type { Timer } from './system.ts'

/** One machine, migrated and checked, with the snapshot that XState restores it from. */
interface Plan {
  readonly machine: AnyStateMachine
  readonly stored: StoredMachine
  readonly movedByMigration: boolean
  readonly children: readonly { readonly stored: MigratedChild; readonly plan: Plan | undefined }[]
  readonly snapshot: Snapshot<unknown>
}

/** The conversation's actors, started. Throws `Misfit` where XState would fail later, or drop something unsaid. */
export function restore(machine: AnyStateMachine, stored: StoredConversation, now: number): LiveActor {
  const plan = planFor(machine, stored, undefined)
  const live = new LiveActor(machine, now, { snapshot: plan.snapshot })
  const machines: [AnyActorRef, Plan][] = []
  const storedActor = (ids: readonly string[]): AnyActorRef | undefined => {
    let place: [AnyActorRef | undefined, Plan | undefined] = [live.root, plan]
    for (const id of ids) {
      const child = place[1]?.children.find(({ stored }) => (stored.formerId ?? stored.id) === id)
      place = [child && place[0]?.getSnapshot().children[child.stored.id], child?.plan]
    }
    return place[0]
  }
  const revive = (packed: Packed | undefined): unknown =>
    packed === undefined ? undefined : unpack(packed, storedActor)
  // Contexts go in afterwards, when the actors that they refer to exist.
  const fill = (actor: AnyActorRef, own: Plan): void => {
    const snapshot = actor.getSnapshot()
    if (!snapshot.machine) {
      statesAt(own.machine, own.stored.s)
      throw snapshot.error
    }
    snapshot.context = revive(own.stored.c)
    if (snapshot.status === 'active') machines.push([actor, own])
    for (const { stored, plan } of own.children) {
      const child: AnyActorRef = snapshot.children[stored.id]
      if (plan) fill(child, plan)
      else child.getSnapshot().context = revive(stored.context)
      child.getSnapshot().output = revive(stored.output)
      if (stored.run) live.runs.set(child, { id: stored.run, stalled: stored.stalled })
    }
  }
  fill(live.root, plan)
  live.timers = (stored.t ?? []).flatMap((timer) => restoreTimer(timer, storedActor, revive))
  for (const [actor, own] of machines) {
    checkInvokes(actor, own)
    if (live.timers.length > 0 || own.movedByMigration) matchAfterTimers(live, actor, own.movedByMigration, now)
  }
  live.root.start()
  return live
}

function planFor(machine: AnyStateMachine, original: StoredMachine, status: string | undefined): Plan {
  const stored = migrate(machine, original)
  const snapshots: [string, unknown][] = []
  const children = (stored.k ?? []).map((child) => {
    const logic = logicAt(machine, child.src)
    if (!logic || isMachine(logic) !== (child.machine !== undefined)) {
      throw new Misfit(`Flow "${machine.id}" no longer has the actor "${child.src}" that this conversation runs.`)
    }
    const plan = isMachine(logic) && child.machine ? planFor(logic, child.machine, child.status) : undefined
    const snapshot = plan?.snapshot ?? { status: child.status ?? 'active' }
    snapshots.push([child.id, { src: child.src, systemId: child.systemId, syncSnapshot: child.sync, snapshot }])
    return { stored: child, plan }
  })
  const snapshot = {
    status: status ?? 'active',
    value: stored.s,
    context: {},
    // XState adds this to a copy, which is faster when the key is there already.
    _nodes: undefined,
    children: Object.fromEntries(snapshots),
    historyValue:
      stored.h && Object.fromEntries(Object.entries(stored.h).map(([id, ids]) => [id, ids.map((id) => ({ id }))])),
  }
  const movedByMigration = stored !== original && JSON.stringify(stored.s) !== JSON.stringify(original.s)
  return { machine, stored, movedByMigration, children, snapshot: snapshot as unknown as Snapshot<unknown> }
}

function checkInvokes(actor: AnyActorRef, { machine, stored, children }: Plan): void {
  const invokes = invokesOf(actor)
  const missing = invokes.find(
    ({ id }) => !childrenOf(actor).some((child) => child.id === id) && !stored.g?.includes(id),
  )
  const stray = children.find(({ stored }) => stored.invoked && !invokes.some(({ id }) => id === stored.id))
  if (!missing && !stray) return
  const change = missing ? `now invokes "${missing.src}"` : `no longer invokes "${stray?.stored.src}"`
  throw new Misfit(
    `The state ${JSON.stringify(stored.s)} of flow "${machine.id}" ${change}. Raise the flow's version, and migrate to a state that fits.`,
  )
}

function restoreTimer(
  stored: StoredTimer,
  storedActor: (ids: readonly string[]) => AnyActorRef | undefined,
  revive: (packed: Packed) => unknown,
): Timer[] {
  const [due, id, from = [], to = [], packed] = stored
  const source = storedActor(from)
  const target = storedActor(to)
  if (!source || !target) return []
  if (packed !== undefined)
    return [{ due, id: id ?? undefined, source, target, event: revive(packed) as AnyEventObject }]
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
  const own = live.timers.filter(({ source, event }) => source === actor && event.type.startsWith(AFTER_PREFIX))
  const vacant = [...afters.values()].filter(({ eventType }) => !own.some(({ id }) => id === eventType))
  const arm = (type: string, due: number): void => {
    live.timers.push({ due, id: type, source: actor, target: actor, event: { type } })
  }
  for (const orphan of own.filter(({ event }) => !afters.has(event.type))) {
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
