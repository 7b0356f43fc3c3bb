import type { Mailbox } from '../../mailbox/mailbox.ts'
import type { Cell } from '../../mailbox/shared-values.ts'
import type { Locks } from '../locks/locks.ts'
import type { Worker } from '../worker.ts'
import type { Draft } from './draft.ts'

/** What the parts of a turn work on. */
export interface Workspace {
  readonly worker: Worker
  readonly box: Mailbox
  readonly draft: Draft
  readonly locks: Locks
  readonly now: number
  /** Locks a shared value until the turn has committed. */
  lock(key: string): Promise<Cell>
}
