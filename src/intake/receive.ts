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

/** Telegram cuts a whole batch of updates at about this size. */
const MAX_UPDATE_BYTES = 4 * 1024 * 1024

export function checkUpdateSize(update: Update, maxBodyBytes = 0): void {
  const limit = Math.max(MAX_UPDATE_BYTES, maxBodyBytes)
  const bytes = Buffer.byteLength(JSON.stringify(update))
  if (bytes <= limit) return
  throw new RangeError(
    `The update takes ${bytes} bytes, past the limit of ${limit}, and was not stored. Pass it as Telegram sent it, with no file or data of your own.`,
  )
}

export const appendOf = (update: Update, at: number, limit: number, trace: string | undefined): Append => ({
  mailbox: locate(update).mailbox,
  entry: sealEntry({ kind: 'update', at, update, trace }),
  id: update.update_id,
  limit,
})
