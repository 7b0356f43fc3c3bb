import {
  type AnyActorLogic,
  type AnyActorRef,
  type AnyEventObject,
  createActor,
  createMachine,
  type Snapshot,
} from 'xstate'
import { pack } from '../../kernel/codec.ts'
import { isBuiltIn, STOP } from '../actor/internals.ts'
import { persistPlain } from '../actor/plain-snapshot.ts'
import type { TaskNews } from '../entries.ts'
import type { SnapshotNews } from '../format.ts'

export interface PlainRun {
  readonly input: unknown
  readonly signal: AbortSignal
  tell(news: TaskNews): void
  /** Gives the way to send the actor what its conversation sends it, and at last `STOP`. */
  listen(receiver: (event: AnyEventObject) => void): void
}

export { STOP } from '../actor/internals.ts'

export const aborted = (): Error => new DOMException('The task was aborted.', 'AbortError')

export const isAbort = (error: unknown): boolean => error instanceof Error && error.name === 'AbortError'

function newsOf(logic: AnyActorLogic, snapshot: Snapshot<unknown>): SnapshotNews {
  const { context, fields } = persistPlain(logic, snapshot, 'the task')
  return { context: pack(context, 'context'), fields: fields ? pack(fields, 'snapshot') : undefined }
}

/** The conversation's other actors are not in a task's system, and `undefined` would hide that. */
function refuseOtherActors({ system }: AnyActorRef): void {
  const { get } = system
  system.get = (id) => {
    const actor = get(id)
    if (actor) return actor
    throw new TypeError(
      `A task runs apart from its flow, and cannot reach the actor "${String(id)}". Send the event back to the parent, and let that pass it on.`,
    )
  }
}

/** Runs `fromPromise`, `fromCallback` or observable logic under a parent that passes on all that it hears. */
export function runPlainActor(logic: AnyActorLogic, { input, signal, tell, listen }: PlainRun): Promise<unknown> {
  return new Promise((resolve, reject) => {
    // A parent that threw would leave the actor running, with no clean-up.
    const pass = (news: () => TaskNews): void => {
      try {
        tell(news())
      } catch (error) {
        reject(error)
      }
    }
    let last: Snapshot<unknown> | undefined
    const parent = createActor(
      createMachine({
        invoke: {
          id: 'work',
          src: logic,
          input: () => input,
          onDone: {
            actions: ({ event }) => {
              if (!isBuiltIn(logic)) pass(() => ({ ...newsOf(logic, work.getSnapshot()), quiet: true }))
              resolve(event.output)
            },
          },
          onError: { actions: ({ event }) => reject(event.error) },
          onSnapshot: {
            actions: ({ event: { snapshot } }) => {
              // The stand-in gives the first snapshot, and those that an event to built-in logic repeats.
              if (last && (snapshot !== last || !isBuiltIn(logic))) pass(() => newsOf(logic, snapshot))
              last = snapshot
            },
          },
        },
        on: {
          '*': { actions: ({ event }) => pass(() => ({ sentBack: pack(event, `The event "${event.type}": event`) })) },
        },
      }),
    )
    const work = parent.getSnapshot().children.work as AnyActorRef
    refuseOtherActors(parent)
    parent.subscribe({ error: reject })
    parent.start()
    if (signal.aborted) parent.stop()
    signal.addEventListener('abort', () => parent.stop())
    listen((event) => {
      if (work?.getSnapshot().status === 'active') work.send(event)
      if (event === STOP) reject(aborted())
    })
  })
}
