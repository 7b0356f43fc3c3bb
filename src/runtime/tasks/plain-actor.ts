import { type AnyActorLogic, type AnyEventObject, createActor, createMachine } from 'xstate'
import { pack } from '../../format/codec.ts'
import type { TaskNews } from '../../format/entry.ts'

export interface PlainRun {
  readonly input: unknown
  readonly signal: AbortSignal
  tell(news: TaskNews): void
  /** Gives the way to send the actor what its conversation sends it, and at last `STOP`. */
  listen(receiver: (event: AnyEventObject) => void): void
}

export const STOP: AnyEventObject = { type: 'xstate.stop' }

export const aborted = (): Error => new DOMException('The task was aborted.', 'AbortError')

export const isAbort = (error: unknown): boolean => error instanceof Error && error.name === 'AbortError'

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
    let started = false
    const parent = createActor(
      createMachine({
        invoke: {
          id: 'work',
          src: logic,
          input: () => input,
          onDone: { actions: ({ event }) => resolve(event.output) },
          onError: { actions: ({ event }) => reject(event.error) },
          onSnapshot: {
            actions: ({ event }) => {
              // The conversation has had the first snapshot from the stand-in.
              if (started) pass(() => ({ context: pack((event.snapshot as { context?: unknown }).context, 'context') }))
              started = true
            },
          },
        },
        on: {
          '*': { actions: ({ event }) => pass(() => ({ sentBack: pack(event, `The event "${event.type}": event`) })) },
        },
      }),
    )
    parent.subscribe({ error: reject })
    parent.start()
    if (signal.aborted) parent.stop()
    signal.addEventListener('abort', () => parent.stop())
    const { work } = parent.getSnapshot().children
    listen((event) => {
      if (work?.getSnapshot().status === 'active') work.send(event)
      if (event === STOP) reject(aborted())
    })
  })
}
