import { button, keyboard, send } from 'statechat'
import { pendingIn } from '../ask/kind.ts'
import { type Args, rewrite, type State, say, withActions, without } from '../core/chart.ts'
import { isMessage } from '../core/messages.ts'
import { phrases } from '../core/phrases.ts'
import type { Destination, Part, Wiring } from '../core/step.ts'
import { handOnTimeout, timeoutBefore } from '../core/timeouts.ts'
import { type AnyWork, type Job, taskFor } from '../core/work.ts'

export interface Running {
  readonly onError?: Destination | undefined
  readonly examples?: readonly unknown[] | undefined
}

const TRY_AGAIN = keyboard.inline([button(phrases.tryAgain, 'retry')])

/** Keeps the time of a timeout while a task runs, for the question after it. */
const acrossTask = (wiring: Wiring): State => ({
  entry: [
    rewrite('keep timeout', (args) => {
      const since = timeoutBefore(args)
      return since === undefined ? args.context : { ...args.context, [wiring.slot]: { since } }
    }),
  ],
  exit: [
    handOnTimeout('note timeout', ({ context }) => pendingIn(context, wiring).since),
    rewrite('forget pending', ({ context }) => without(context, wiring.slot)),
  ],
})

/** A step that runs a task. Unless `onError` leads elsewhere, a failure waits for "Try again", so no answer is lost. */
export function runPart(owner: string, work: AnyWork, { onError, examples }: Running = {}): Part {
  const { logic, failed } = taskFor(owner, work)
  const state = (wiring: Wiring): State => {
    const keep = wiring.keep(({ event }) => event.output)
    const invoke = { src: wiring.actor(logic), input: ({ context }: Args): Job => wiring.scope(context) }
    // Going back would abort work that may be half done.
    const busy = {
      ...acrossTask(wiring),
      on: { back: [{ actions: [say(phrases.working)] }] },
      ...(examples && { meta: { outputs: examples } }),
    }
    if (onError !== undefined) {
      const onDone = [withActions(wiring.onward, keep)]
      return { ...busy, invoke: { ...invoke, onDone, onError: [wiring.exit(onError, failed, phrases.failed)] } }
    }
    const offer = say(send.text(failed ?? phrases.failed, { keyboard: TRY_AGAIN }))
    return {
      initial: 'running',
      states: {
        running: {
          ...busy,
          invoke: { ...invoke, onDone: [{ target: 'settled', actions: keep }], onError: [{ target: 'failed' }] },
        },
        failed: {
          entry: [offer],
          meta: { awaits: { kind: 'choice' } },
          on: { 'button.retry': [{ target: 'running' }], '*': [{ guard: isMessage, actions: [offer] }] },
        },
        settled: { type: 'final' },
      },
      on: wiring.on,
      onDone: [wiring.onward],
    }
  }
  // A task that gives nothing leaves no sign that it has run, and must not run twice. Only examples tell the others.
  const optional = onError === 'next' || !examples?.length || examples.includes(undefined)
  const exits = onError === undefined ? [] : [onError]
  return { kind: 'run', waits: false, exits, optional, readsAnswers: true, state }
}
