import { randomUUID } from 'node:crypto'
import type { UserFromGetMe } from 'grammy/types'
import type { Address } from '../address.ts'
import type { Clock } from '../clock.ts'
import { type Entry, restamped } from '../format/entry.ts'
import { keyPart } from '../format/ids.ts'
import { mailboxOf } from '../format/names.ts'
import type { IntakeProgress } from '../intake/progress.ts'
import { MailboxFullError } from '../intake/receive.ts'
import type { DeadLetterQueue } from '../mailbox/dead-letters.ts'
import type { Cells } from '../mailbox/shared-values.ts'
import type { Translate } from '../message/outgoing.ts'
import type { CompiledRoutes } from '../routing/index.ts'
import { checkSize } from '../runtime/turn/data.ts'
import { checkBytes } from '../runtime/turn/limits.ts'
import type { ButtonKeys, Limits } from '../runtime/worker.ts'
import type { Append, AppendResult, StoreConnection } from '../store/contract.ts'
import type { Telegram } from '../telegram/client.ts'

/** What reaching into a bot from outside needs. The bot need not be running in this process. */
export interface Office {
  readonly store: StoreConnection
  readonly cells: Cells
  readonly progress: IntakeProgress
  readonly clock: Clock
  readonly telegram: Telegram
  readonly limits: Limits
  readonly buttonKeys: ButtonKeys
  readonly deadLetters: DeadLetterQueue
  routes(): CompiledRoutes
  identify(): Promise<UserFromGetMe>
  translator(locale: string | undefined): Translate
  post(appends: readonly Append[]): Promise<AppendResult[]>
}

export type OpenOffice = () => Promise<Office>

/** An address, or the id of a chat alone. */
export type Addressee = Address | number

export function toAddress(given: Addressee): Address {
  const {
    chatId,
    userId = chatId,
    topicId,
    directMessagesTopicId,
    businessConnectionId,
  } = typeof given === 'number' ? { chatId: given } : { ...given }
  if ([chatId, userId, topicId ?? 1, directMessagesTopicId ?? 1].every((id) => Number.isSafeInteger(id) && id !== 0)) {
    return { chatId, userId, topicId, directMessagesTopicId, businessConnectionId }
  }
  throw new TypeError(
    'The address is wrong. Give a chat id, or { chatId, userId, topicId }, each as a whole number and not as text.',
  )
}

/** Puts an entry in a chat's mailbox. False when one of its kind came before with this id. */
export async function postTo(
  office: Office,
  address: Address,
  entry: Entry,
  id: string | number | undefined,
): Promise<boolean> {
  const mailbox = mailboxOf(address)
  const text = restamped(entry)
  if (entry.kind === 'replies') checkBytes([text], 'The replies', office.limits)
  else checkSize(text, entry.kind === 'start' ? 'The input' : 'The event', office.limits.snapshotBytes)
  const limit = office.limits.mailbox
  const [result] = await office.post([
    { mailbox, entry: text, limit, id: id === undefined ? randomUUID() : `${entry.kind}:${keyPart(String(id))}` },
  ])
  if (result === 'full') throw new MailboxFullError(mailbox, limit)
  return result === 'stored'
}
