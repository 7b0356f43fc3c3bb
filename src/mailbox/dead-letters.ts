import { seal } from '../format/envelope.ts'
import { digest } from '../format/ids.ts'
import type { ErrorSummary, Reporter } from '../observe/reporter.ts'
import { ALARM_PREFIX, type DeadLetterList } from '../store/contract.ts'
import { StoreAway } from './store-away.ts'

const MESSAGES = {
  turn: 'A turn failed and was rolled back',
  reply: 'Telegram refused a reply',
  unhandled: 'No conversation took an event',
  overflow: 'A mailbox is full',
  crash: 'An entry kept killing its worker',
  corrupt: 'A stored entry cannot be read',
} as const

/** Why something became a dead letter. */
export type DeadLetterKind = keyof typeof MESSAGES

export interface StoredLetter {
  readonly id: string
  readonly kind: DeadLetterKind
  readonly at: number
  readonly mailbox: string
  /** Appending this to the mailbox replays it. */
  readonly entry: string
  readonly error: ErrorSummary
}

export interface Burial extends Pick<StoredLetter, 'kind' | 'mailbox' | 'entry'> {
  readonly error: unknown
  /** For the log. */
  readonly fields?: Record<string, unknown>
}

export type Bury = (burial: Burial) => Promise<void>

export function burier(list: DeadLetterList, reporter: Reporter, now: () => number, keep: number): Bury {
  return async ({ kind, mailbox, entry, error, fields }) => {
    const at = now()
    // An entry is unique, so burying it again after a crash adds nothing. Two replies, or two alarms, may be equal.
    const salt = kind === 'reply' || entry.startsWith(ALARM_PREFIX) ? Math.random() : ''
    const id = digest(`${mailbox}\n${entry}${salt}`, 12).replace(/^-/, '_')
    const letter: StoredLetter = { id, kind, at, mailbox, entry, error: reporter.summarise(error) }
    await list.add(id, seal(letter), keep).catch(StoreAway.rethrow)
    reporter.problem(kind, MESSAGES[kind], error, { chat: mailbox, ...fields, deadLetter: id })
  }
}
