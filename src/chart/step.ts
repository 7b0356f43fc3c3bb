import { plainText, type Replies } from '../message/index.ts'
import type { ChatInfo } from './events.ts'
import type { Turn } from './turn.ts'

/** What actions and guards reach while the runtime is sending an event to an actor. */
export interface StepContext {
  readonly turn: Turn
  reply(replies: Replies): void
  /** Runs async work after the actor has settled and before its replies are rendered, as part of the turn. */
  defer(work: (turn: Turn) => Promise<void>): void
}

// XState hands actions only context and event. A transition is synchronous, so one variable is enough.
let running: StepContext | undefined

/** Undefined when the machine runs outside a bot, as under `xstate/graph`. */
export const currentStep = (): StepContext | undefined => running

export function duringStep<Result>(step: StepContext, work: () => Result): Result {
  const outer = running
  running = step
  try {
    return work()
  } finally {
    running = outer
  }
}

/**
 * The address, time and language of the turn, for use in a flow's actions, guards and inputs. Where the machine runs
 * outside a bot, the chat id is 0.
 *
 * @example
 * entry: assign({ startedAt: () => currentChat().now })
 */
export function currentChat(): ChatInfo {
  const turn = running?.turn
  return {
    address: turn?.address ?? { chatId: 0 },
    now: turn?.now ?? Date.now(),
    sentAt: turn?.sentAt,
    update: turn?.update,
    me: turn?.me,
    locale: turn?.locale,
    words: (text) => plainText(text, turn?.translate ?? (() => undefined)),
  }
}
