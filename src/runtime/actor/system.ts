import {
  type AnyActorLogic,
  type AnyActorRef,
  type AnyEventObject,
  type AnyStateMachine,
  type AnyTransitionDefinition,
  createActor,
  type InspectionEvent,
  type Snapshot,
} from 'xstate'
import { childrenOf, runsAsTask } from './logic.ts'

/*
 * All that reaches past XState's public API is in this file, and test/runtime/xstate.test.ts notices when XState
 * changes it. An actor here lives for one turn, so what outlasts a turn, timers and tasks, is taken out of its hands.
 */

export interface Timer {
  readonly due: number
  readonly id: string | undefined
  readonly source: AnyActorRef
  readonly target: AnyActorRef
  readonly event: AnyEventObject
}

interface Internals {
  _register(sessionId: string, actor: AnyActorRef & { logic: AnyActorLogic }): string
  _sendInspectionEvent(event: InspectionEvent): void
  _relay(): void
  scheduler: {
    schedule(source: AnyActorRef, target: AnyActorRef, event: AnyEventObject, delay: number, id?: string): void
    cancel(source: AnyActorRef, id: string): void
    cancelAll(source: AnyActorRef): void
  }
}

/** Changes a task's stand-in: `{ type: TASK_NEWS, snapshot: { status: 'done', output } }`. */
export const TASK_NEWS = 'statechat.task'

/** The most transitions and events that one turn may take. */
export const MAX_STEPS = 10_000

const dropEvent = (): void => {}

type Execute = (action: unknown) => void

/**
 * Stands in for an actor's scope. For each transition XState wraps the scope's executor, to list actions that an actor
 * never reads. V8 puts that wrapper in its old heap, and would copy all that it reaches there too, at more than the
 * cost of the turn. So the wrapper is ignored, and the executor that it holds leads nowhere once the turn is over.
 */
class Scope {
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

/** The root actor of a conversation, and what its system did during the turn. */
export class ActorSystem {
  readonly root: AnyActorRef & { start(): unknown }
  timers: Timer[] = []
  /** The real logic of each task, whose actor here is a stand-in. */
  readonly tasks = new Map<AnyActorRef, AnyActorLogic>()
  readonly sentToTasks: { readonly actor: AnyActorRef; readonly event: AnyEventObject }[] = []
  readonly events: { readonly actor: AnyActorRef; readonly event: AnyEventObject }[] = []
  readonly transitions: AnyTransitionDefinition[] = []
  readonly #machine: AnyStateMachine
  readonly #now: number
  readonly #children: AnyActorRef[] = []
  #steps = 0
  #scope: Scope | undefined

  constructor(machine: AnyStateMachine, now: number, from: { input: unknown } | { snapshot: Snapshot<unknown> }) {
    this.#machine = machine
    this.#now = now
    if ('snapshot' in from) {
      this.root = createActor(machine, new RestoreOptions(from.snapshot))
      this.#takeOver(this.root)
    } else {
      // The first transitions run inside `createActor`, and only `inspect` is called before them.
      const inspect = ({ actorRef }: InspectionEvent): void => this.#takeOver(actorRef as AnyActorRef)
      this.root = createActor(machine, { input: from.input, inspect })
    }
    // Without a listener, XState throws a root's error outside any `try`.
    this.root.subscribe({ error: () => {} })
  }

  /** Throws what made the flow fail, if anything has. */
  check(): void {
    if (this.#steps > MAX_STEPS) throw this.#endless()
    const { status, error } = this.root.getSnapshot()
    if (status === 'error') throw error
    const lost = this.#children.find(isOrphan)
    if (!lost) return
    throw new TypeError(
      `Flow "${this.#machine.id}" spawned a child in the place of its running child "${lost.src}", which could then not be stored. Give each child an id of its own.`,
    )
  }

  /** Ends the turn. Snapshots can still be read, but events are dropped. */
  dispose(): void {
    const system = this.root.system as unknown as Internals
    system._relay = dropEvent
    this.#scope?.close()
  }

  #takeOver(root: AnyActorRef): void {
    const system = root.system as unknown as Internals
    const register = system._register
    const actor = root as unknown as { _actorScope: Scope }
    actor._actorScope = this.#scope = new Scope(actor._actorScope)
    // Named first: V8 puts a function that is assigned straight to a property in the old heap, with all that it holds.
    const onStart: Internals['_register'] = (sessionId, actor) => {
      if (runsAsTask(actor.logic) && !this.tasks.has(actor)) {
        this.tasks.set(actor, actor.logic)
        actor.logic = this.#standIn(actor)
      }
      if (actor._parent) this.#children.push(actor)
      return register(sessionId, actor)
    }
    const onStep: Internals['_sendInspectionEvent'] = (event) => {
      if (event.type === '@xstate.microstep') this.transitions.push(...event._transitions)
      else if (event.type !== '@xstate.event') return
      else if (event.event.type !== 'xstate.init')
        this.events.push({ actor: event.actorRef as AnyActorRef, event: event.event })
      if (++this.#steps > MAX_STEPS) throw this.#endless()
    }
    system._register = onStart
    system._sendInspectionEvent = onStep
    system.scheduler = {
      schedule: (source, target, event, delay, id) => {
        const due = Math.ceil(this.#now + Math.max(0, delay))
        if (Number.isNaN(due)) throw new RangeError(`The delay of "${event.type}" is not a number. Give milliseconds.`)
        if (due <= Number.MAX_SAFE_INTEGER) this.timers.push({ due, id, source, target, event })
      },
      cancel: (source, id) => {
        this.timers = this.timers.filter((timer) => timer.source !== source || timer.id !== id)
      },
      cancelAll: (source) => {
        this.timers = this.timers.filter((timer) => timer.source !== source)
      },
    }
  }

  #standIn(actor: AnyActorRef): AnyActorLogic {
    return {
      getInitialSnapshot: () => actor.getSnapshot(),
      getPersistedSnapshot: (snapshot) => snapshot,
      transition: (snapshot, event) => {
        if (event.type === TASK_NEWS) return { ...snapshot, ...event.snapshot }
        if (event.type === 'xstate.stop') return { ...snapshot, status: 'stopped' }
        this.sentToTasks.push({ actor, event })
        return snapshot
      },
    }
  }

  #endless(): Error {
    return new RangeError(
      `Flow "${this.#machine.id}" did not settle within ${MAX_STEPS} steps. Look for a circle of "always" transitions, or of events that raise or send each other.`,
    )
  }
}

const RUNNING = 1

/** XState lists children by the id that they were given, so a second with the same id, or also none, hides the first. */
const isOrphan = (actor: AnyActorRef): boolean =>
  (actor as unknown as { _processingStatus: number })._processingStatus === RUNNING &&
  actor._parent?.getSnapshot().status === 'active' &&
  !childrenOf(actor._parent).includes(actor)

/** What a child was created with. */
export function optionsOf(actor: AnyActorRef): { input?: unknown; systemId?: string; syncSnapshot?: boolean } {
  return (actor as unknown as { options: ReturnType<typeof optionsOf> }).options
}

/** The transitions that an event would take now, with guards applied. Unlike `can`, it counts empty ones too. */
export function transitionsFor(actor: AnyActorRef, event: AnyEventObject): AnyTransitionDefinition[] {
  const snapshot = actor.getSnapshot()
  return snapshot.machine?.getTransitionData(snapshot, event) ?? []
}
