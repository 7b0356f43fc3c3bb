import { type AnyActorLogic, type AnyEventObject, createActor, createMachine } from 'xstate'
import { pack } from '../../format/codec.ts'
import type { TaskNews } from '../../format/entry.ts'

export interface PlainRun {
  readonly input: unknown
  readonly signal: AbortSignal
  tell(news: TaskNews): void
  /** Gives the way to send the actor what its conversation sends it. */
  listen(receiver: (event: AnyEventObject) => void): void
}

/** Runs `fromPromise`, `fromCallback` or observable logic under a parent that passes on all that it hears. */
export function runPlainActor(logic: AnyActorLogic, { input, signal, tell, listen }: PlainRun): Promise<unknown> {
  return new Promise((resolve, reject) => {
    let context: unknown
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
              const latest = (event.snapshot as { context?: unknown }).context
              if (latest === context) return
              context = latest
              tell({ context: pack(context, 'context') })
            },
          },
        },
        on: { '*': { actions: ({ event }) => tell({ sentBack: pack(event, `The event "${event.type}": event`) }) } },
      }),
    )
    parent.subscribe({ error: reject })
    signal.addEventListener('abort', () => parent.stop())
    parent.start()
    listen((event) => parent.getSnapshot().children.work?.send(event))
  })
}
