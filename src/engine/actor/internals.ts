import {
  type AnyActorLogic,
  type AnyActorRef,
  type AnyEventObject,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  type AnyStateNode,
  type AnyTransitionDefinition,
  createActor,
  type InspectionEvent,
  type Snapshot,
} from 'xstate'

// All that reaches past XState's public API is in this file. probe.ts tries each part before a bot starts.

export const AFTER_PREFIX = 'xstate.after.'

export const STOP: AnyEventObject = { type: 'xstate.stop' }

export type RootActor = AnyActorRef & { start(): unknown }

export interface Scheduler {
  schedule(source: AnyActorRef, target: AnyActorRef, event: AnyEventObject, delay: number, id?: string): void
  cancel(source: AnyActorRef, id: string): void
  cancelAll(source: AnyActorRef): void
}

/** Takes over an actor system's timers and ids, and hears what its actors do. */
export interface SystemHost extends Scheduler {
  newId(): string
  /** Before the actor's logic starts. */
  onStart(actor: AnyActorRef): void
  /** `event` is undefined for the one that starts an actor. */
  onEvent(actor: AnyActorRef, event: AnyEventObject | undefined): void
  onMicrostep(transitions: readonly AnyTransitionDefinition[]): void
}

type Relay = (source: AnyActorRef | undefined, target: AnyActorRef, event: AnyEventObject) => void

interface SystemInternals {
  _bookId(): string
  _register(sessionId: string, actor: AnyActorRef): string
  _sendInspectionEvent(event: InspectionEvent): void
  _relay: Relay
  scheduler: Scheduler
}

interface ActorOptions {
  readonly input?: unknown
  readonly systemId?: string
  readonly syncSnapshot?: boolean
}

interface ActorInternals {
  logic: AnyActorLogic
  _actorScope: ActorScope
  _snapshot: Snapshot<unknown>
  readonly _processingStatus: number
  readonly options: ActorOptions
  readonly observers: ReadonlySet<unknown>
  readonly eventListeners: ReadonlyMap<string, ReadonlySet<unknown>>
}

const internalsOf = (actor: AnyActorRef): ActorInternals => actor as unknown as ActorInternals

const systemOf = (actor: AnyActorRef): SystemInternals => actor.system as unknown as SystemInternals

type Execute = (action: unknown) => void

/**
 * Stands in for an actor's scope. For each transition XState wraps the scope's executor, to list actions that an actor
 * never reads. V8 puts that wrapper in its old heap, and would copy all that it reaches there too, at more than the
 * cost of the turn. So the wrapper is ignored, and the executor that it holds leads nowhere once the turn is over.
 */
class ActorScope {
  readonly #turn: { execute: Execute | undefined }
  readonly #execute: Execute

  constructor(original: { actionExecutor: Execute }) {
    const turn = { execute: original.actionExecutor as Execute | undefined }
    const execute: Execute = (action) => turn.execute?.(action)
    this.#turn = turn
    this.#execute = execute
    Object.assign(this, original)
  }

  get actionExecutor(): Execute {
    return this.#execute
  }

  set actionExecutor(_wrapper: Execute) {}

  close(): void {
    this.#turn.execute = undefined
  }
}

/** XState spreads its options over defaults. In Node 20 each key that this adds costs a new hidden class; a getter adds none. */
class RestoreOptions {
  readonly #snapshot: Snapshot<unknown>

  constructor(snapshot: Snapshot<unknown>) {
    this.#snapshot = snapshot
  }

  get snapshot(): Snapshot<unknown> {
    return this.#snapshot
  }
}

function takeOver(root: AnyActorRef, host: SystemHost): void {
  const system = systemOf(root)
  const register = system._register
  const actor = internalsOf(root)
  actor._actorScope = new ActorScope(actor._actorScope)
  // Named first: V8 puts a function that is assigned straight to a property in the old heap, with all that it holds.
  const onStart: SystemInternals['_register'] = (sessionId, actor) => {
    host.onStart(actor)
    return register(sessionId, actor)
  }
  const onStep: SystemInternals['_sendInspectionEvent'] = (step) => {
    if (step.type === '@xstate.microstep') host.onMicrostep(step._transitions)
    else if (step.type === '@xstate.event')
      host.onEvent(step.actorRef as AnyActorRef, step.event.type === 'xstate.init' ? undefined : step.event)
  }
  system._register = onStart
  system._sendInspectionEvent = onStep
  system._bookId = host.newId
  system.scheduler = host
}

export type Origin = { readonly input: unknown } | { readonly snapshot: Snapshot<unknown> }

export function createRoot(machine: AnyStateMachine, from: Origin, host: SystemHost): RootActor {
  if ('snapshot' in from) {
    const root = createActor(machine, new RestoreOptions(from.snapshot))
    takeOver(root, host)
    return root
  }
  // The first transitions run inside `createActor`, and only `inspect` is called before them.
  const inspect = ({ actorRef }: InspectionEvent): void => takeOver(actorRef as AnyActorRef, host)
  return createActor(machine, { input: from.input, inspect })
}

/** From now on, the system's actors run no action, and `drop` gets their events. */
export function closeSystem(root: AnyActorRef, drop: Relay): void {
  systemOf(root)._relay = drop
  internalsOf(root)._actorScope.close()
}

/** Keeps from their parents the snapshots of the actors for which `isMuted` says so at the time. */
export function muteSnapshots(anyActor: AnyActorRef, isMuted: (actor: AnyActorRef | undefined) => boolean): void {
  const system = systemOf(anyActor)
  const relay = system._relay
  const filter: Relay = (source, target, event) => {
    if (!isMuted(source) || !event.type.startsWith('xstate.snapshot.')) relay(source, target, event)
  }
  system._relay = filter
}

export const parentOf = (actor: AnyActorRef): AnyActorRef | undefined => actor._parent

export const logicOf = (actor: AnyActorRef): AnyActorLogic => internalsOf(actor).logic

export function setLogic(actor: AnyActorRef, logic: AnyActorLogic): void {
  internalsOf(actor).logic = logic
}

export function setSnapshot(actor: AnyActorRef, snapshot: Snapshot<unknown>): void {
  internalsOf(actor)._snapshot = snapshot
}

/** What `restoreSnapshot` takes. */
export const scopeOf = (actor: AnyActorRef): never => internalsOf(actor)._actorScope as never

/** What a child was created with. */
export const optionsOf = (actor: AnyActorRef): ActorOptions => internalsOf(actor).options

const RUNNING = 1
const STOPPED = 2

export const isRunning = (actor: AnyActorRef): boolean => internalsOf(actor)._processingStatus === RUNNING

/** The snapshot of `fromTransition` logic, or of a child that never started, stays active all the same. */
export const isStopped = (actor: AnyActorRef): boolean => internalsOf(actor)._processingStatus === STOPPED

/** How many calls of `subscribe` and `on` are in force. `syncSnapshot` makes one. */
export function listenerCount(actor: AnyActorRef): number {
  const { observers, eventListeners } = internalsOf(actor)
  let count = observers.size
  for (const listeners of eventListeners.values()) count += listeners.size
  return count
}

/** In the order in which XState tries their eventless transitions, which is that in which they were entered. */
export const activeStates = (actor: AnyActorRef): readonly AnyStateNode[] => actor.getSnapshot()._nodes ?? []

/** The same of a machine's snapshot. */
export const statesOfSnapshot = (snapshot: AnyMachineSnapshot): AnyStateNode[] => snapshot._nodes

export function setActiveStates(actor: AnyActorRef, states: readonly AnyStateNode[]): void {
  actor.getSnapshot()._nodes = states
}

/** What a machine is restored from. Its context, children and history are put in afterwards. */
export function bareSnapshot(status: string, value: unknown): Snapshot<unknown> {
  // XState adds `_nodes` to a copy, which is faster when the key is there already.
  return { status, value, context: {}, _nodes: undefined, children: {}, historyValue: undefined } as never
}

/** The transitions that an event would take now, with guards applied. Unlike `can`, it counts empty ones too. */
export function transitionsFor(actor: AnyActorRef, event: AnyEventObject): AnyTransitionDefinition[] {
  const snapshot = actor.getSnapshot()
  return snapshot.machine?.getTransitionData(snapshot, event) ?? []
}

/** XState does not mark its kinds of logic, so ask this one whether it understands a promise's result. */
export function takesPromiseResult(logic: AnyActorLogic): boolean {
  try {
    const event = { type: 'xstate.promise.resolve', data: {} }
    return logic.transition({ status: 'active' }, event, {} as never).output === event.data
  } catch {
    return false
  }
}

/** Whether `fromPromise`, `fromCallback` or one of their kin made it. They keep their function there. */
export const isBuiltIn = (logic: AnyActorLogic): boolean => typeof logic.config === 'function'
