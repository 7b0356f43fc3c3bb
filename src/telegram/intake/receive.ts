import type { Update } from 'grammy/types'
import type { Address } from '../../address.ts'
import { addressOf } from '../../chart/update.ts'
import type { Observer } from '../../engine/reports.ts'
import { MailboxFullError } from '../../kernel/errors.ts'
import { keyPart, seal } from '../../kernel/format.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import { guestMailbox, mailboxOf } from '../../kernel/names.ts'
import type { Reporter } from '../../kernel/reporter.ts'
import type { AppendResult } from '../../store/contract.ts'
import type { UpdateEntry } from '../entries.ts'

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

/** Stores updates. `whenFull` says what becomes of one whose chat has no room: polling cannot refuse just one. */
export async function storeUpdates(
  kernel: Kernel,
  reporter: Reporter<Observer>,
  updates: readonly Update[],
  whenFull: 'throw' | 'dead-letter',
): Promise<AppendResult[]> {
  const { clock, deadLetters } = kernel
  const { mailbox: limit } = kernel.limits
  await clock.sync()
  const at = clock.now()
  const { tracer } = reporter
  const spans = tracer && updates.map(() => tracer('statechat.receive', undefined))
  const appends = updates.map((update, index) => ({
    mailbox: locate(update).mailbox,
    entry: seal<UpdateEntry>({ kind: 'update', at, update, trace: spans?.[index]?.carrier }),
    id: update.update_id,
    limit,
  }))
  const results = await kernel.post(appends).catch((error) => {
    for (const span of spans ?? []) span.end({}, reporter.summarise(error))
    throw error
  })
  const letters: Promise<void>[] = []
  for (const [index, { mailbox, entry, id }] of appends.entries()) {
    spans?.[index]?.end({ update: id, chat: mailbox, outcome: results[index] })
    if (results[index] === 'stored') reporter.tell((observer) => observer.received?.(updates[index] as Update))
    if (results[index] !== 'full') continue
    const error = new MailboxFullError(mailbox, limit)
    if (whenFull === 'throw') throw error
    letters.push(deadLetters.add({ kind: 'overflow', mailbox, entry, error }))
  }
  await Promise.all(letters)
  return results
}

/** Which mailbox an update goes to. The same update always goes to the same one, where its duplicates are caught. */
export function locate(update: Update): { readonly mailbox: string; readonly address: Address | undefined } {
  const address = addressOf(update)
  const pollId = update.poll?.id ?? update.poll_answer?.poll_id
  if (pollId !== undefined) return { mailbox: `poll:${keyPart(String(pollId))}`, address }
  // These have seconds to live, so each gets a mailbox to itself.
  if (update.inline_query || update.shipping_query || update.pre_checkout_query) {
    return { mailbox: `query:${update.update_id}`, address }
  }
  if (!address) return { mailbox: 'nowhere', address }
  return { mailbox: update.guest_message ? guestMailbox(address.chatId) : mailboxOf(address), address }
}
