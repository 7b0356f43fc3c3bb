import type { Mailbox } from '../../mailbox/mailbox.ts'
import type { Worker } from '../worker.ts'
import { Locks, type Pause } from './locks.ts'

/** What a turn needs of the session that runs it. */
export interface TurnHost {
  readonly worker: Worker
  readonly box: Mailbox
  readonly locks: Locks
  /** Waits without holding a turn slot. */
  readonly pause: Pause
  /** Resolves when the replies of earlier turns have gone out. The wait does not count as the turn's time. */
  drain(): Promise<void>
}

/** The host of a turn that only finds out what would happen. */
export const rehearsalHost = (worker: Worker, box: Mailbox): TurnHost => ({
  worker,
  box,
  locks: Locks.none(worker),
  pause: (event) => event,
  drain: async () => {},
})
