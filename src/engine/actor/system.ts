import type { AnyActorLogic, AnyActorRef, AnyEventObject, AnyStateMachine, AnyTransitionDefinition } from 'xstate'
import { shortId } from '../../kernel/format.ts'
import {
  closeSystem,
  createRoot,
  isRunning,
  logicOf,
  type Origin,
  parentOf,
  type RootActor,
  type SystemHost,
  setLogic,
} from './internals.ts'
import { childrenOf, runsAsTask } from './logic.ts'
import { standIn } from './stand-in.ts'
import { addTimer, type Timer, withoutCancelled } from './timers.ts'

export type { Timer } from './timers.ts'

/** The most transitions and events that one turn may take. */
export const MAX_STEPS = 10_000

// A child with no id is stored under this one. XState's own counter starts again in each process.
const ID_PREFIX = `x:${shortId()}:`
let idCount = 0
const newId = (): string => ID_PREFIX + idCount++

export const isOwnId = (id: string): boolean => id.startsWith(ID_PREFIX)

const warned = new WeakSet<object>()

// Throwing here would end the process, from the author's promise or timer.
function dropLateEvent(_source: unknown, target: AnyActorRef, { type }: AnyEventObject): void {
  const logic = target.getSnapshot().machine ?? logicOf(target)
  if (warned.has(logic)) return
  warned.add(logic)
  process.emitWarning(
    `The event "${type}" was sent to an actor of a flow after its turn had ended, and is dropped. Do async work in a task, or call bot.send().`,
  )
}

/**
 * The root actor of a conversation, and what its system did during the turn. An actor here lives for one turn, so what
 * outlasts a turn, timers and tasks, is taken out of its hands.
 */
export class ActorSystem implements SystemHost {
  readonly root: RootActor
  timers: Timer[] = []
  /** The real logic of each task, whose actor here is a stand-in. */
  readonly tasks = new Map<AnyActorRef, AnyActorLogic>()
  readonly sentToTasks: { readonly actor: AnyActorRef; readonly event: AnyEventObject }[] = []
  readonly events: { readonly actor: AnyActorRef; readonly event: AnyEventObject }[] = []
  readonly transitions: AnyTransitionDefinition[] = []
  /** What the root has emitted. */
  readonly emitted: AnyEventObject[] = []
  readonly newId = newId
  readonly #machine: AnyStateMachine
  readonly #now: number
  readonly #children: AnyActorRef[] = []
  #steps = 0

  constructor(machine: AnyStateMachine, now: number, from: Origin) {
    this.#machine = machine
    this.#now = now
    this.root = createRoot(machine, from, this)
    // Without a listener, XState throws a root's error outside any `try`.
    this.root.subscribe({ error: () => {} })
    this.root.on('*', (event) => this.emitted.push(event))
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
    closeSystem(this.root, dropLateEvent)
  }

  onStart(actor: AnyActorRef): void {
    if (!parentOf(actor)) return
    this.#children.push(actor)
    const logic = logicOf(actor)
    if (!runsAsTask(logic) || this.tasks.has(actor)) return
    this.tasks.set(actor, logic)
    setLogic(
      actor,
      standIn(actor, logic, (event) => this.sentToTasks.push({ actor, event })),
    )
  }

  onEvent(actor: AnyActorRef, event: AnyEventObject | undefined): void {
    if (event) this.events.push({ actor, event })
    this.#count()
  }

  onMicrostep(transitions: readonly AnyTransitionDefinition[]): void {
    this.transitions.push(...transitions)
    this.#count()
  }

  schedule(source: AnyActorRef, target: AnyActorRef, event: AnyEventObject, delay: number, id?: string): void {
    const due = Math.ceil(this.#now + Math.max(0, delay))
    if (Number.isNaN(due)) throw new RangeError(`The delay of "${event.type}" is not a number. Give milliseconds.`)
    if (due > Number.MAX_SAFE_INTEGER) return
    addTimer(this.timers, { due, id: id === undefined ? id : String(id), source, target, event })
  }

  cancel(source: AnyActorRef, id: string): void {
    this.timers = withoutCancelled(this.timers, source, String(id))
  }

  cancelAll(source: AnyActorRef): void {
    this.timers = withoutCancelled(this.timers, source)
  }

  #count(): void {
    if (++this.#steps > MAX_STEPS) throw this.#endless()
  }

  #endless(): Error {
    return new RangeError(
      `Flow "${this.#machine.id}" did not settle within ${MAX_STEPS} steps. Look for a circle of "always" transitions, or of events that raise or send each other.`,
    )
  }
}

/** XState lists children by the id that they were given, so a second with the same id, or also none, hides the first. */
function isOrphan(actor: AnyActorRef): boolean {
  const parent = parentOf(actor)
  return isRunning(actor) && parent?.getSnapshot().status === 'active' && !childrenOf(parent).includes(actor)
}
