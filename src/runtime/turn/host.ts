import type { Mailbox } from '../../mailbox/mailbox.ts'
import { Locks } from '../locks/locks.ts'
import type { Worker } from '../worker.ts'

/** Waits for something while giving up the turn's slot. Rejects when the turn is over. */
export type Pause = <Result>(event: Promise<Result>) => Promise<Result>

/** What a turn needs of the session that runs it. */
export interface TurnHost {
  readonly worker: Worker
  readonly box: Mailbox
  readonly locks: Locks
  /** Waits without holding a turn slot. */
  readonly pause: Pause
  /** The turn's time stands still until the work is done. */
  uncounted<Result>(work: Promise<Result>): Promise<Result>
  /** Waits with no slot of any kind. Undefined when the worker has too many waiters already. */
  waitForLock(event: Promise<void>): Promise<void> | undefined
  /**
   * Resolves when the replies of earlier turns have gone out. The wait does not count as the turn's time. With
   * `mayRestart`, a turn that would keep a lock through a long wait gives it up, and runs again afterwards.
   */
  drain(mayRestart: boolean): Promise<void>
}

/** The host of a turn that only finds out what would happen. */
export const rehearsalHost = (worker: Worker, box: Mailbox): TurnHost => ({
  worker,
  box,
  locks: Locks.none(worker),
  pause: (event) => event,
  uncounted: (work) => work,
  waitForLock: (event) => event,
  drain: async () => {},
})
