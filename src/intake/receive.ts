import type { Update } from 'grammy/types'
import { sealEntry } from '../format/entry.ts'
import type { Append } from '../store/contract.ts'
import { locate } from './locate.ts'

/** A chat has as many entries waiting as `limits.mailbox` allows. Nothing was stored, so try again later. */
export class MailboxFullError extends Error {
  override readonly name = 'MailboxFullError'

  /** @internal */
  constructor(mailbox: string, limit: number) {
    super(
      `Chat ${mailbox} has ${limit} entries waiting, and takes no more. Try again later, or raise "limits.mailbox".`,
    )
  }
}

export const isUpdate = (value: unknown): value is Update =>
  typeof value === 'object' && value !== null && Number.isSafeInteger((value as Update).update_id)

export const appendOf = (update: Update, at: number, limit: number, trace: string | undefined): Append => ({
  mailbox: locate(update).mailbox,
  entry: sealEntry({ kind: 'update', at, update, trace }),
  id: update.update_id,
  limit,
})
