import type { UserFromGetMe } from 'grammy/types'
import type { DeadLetterQueue } from '../mailbox/dead-letters.ts'
import type { MailboxHost } from '../mailbox/mailbox.ts'
import type { Cells } from '../mailbox/shared-values.ts'
import type { Reporter } from '../observe/reporter.ts'
import type { Append, AppendResult } from '../store/contract.ts'
import type { Telegram } from '../telegram/client.ts'
import type { Uploads } from './files/uploads.ts'
import type { Limiter } from './flood/limiter.ts'

/** What delivery needs of the worker. */
export interface DeliveryHost extends MailboxHost {
  readonly me: UserFromGetMe
  readonly telegram: Telegram
  readonly cells: Cells
  readonly reporter: Reporter
  readonly limiter: Limiter
  readonly uploads: Uploads
  /** Who names the event `unreachable`. */
  readonly hearsUnreachable: { readonly handlers: boolean; readonly flows: boolean }
  readonly deadLetters: DeadLetterQueue
  /** Aborts when the worker has stopped. */
  readonly over: AbortSignal
  /** Appends to other mailboxes. Throws `StoreAway`. */
  post(appends: readonly Append[]): Promise<AppendResult[]>
}
