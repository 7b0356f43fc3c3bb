import { randomUUID } from 'node:crypto'
import type { Clock } from '../clock.ts'
import type { DeadLetterList } from '../store/contract.ts'
import { StoreUnavailable } from './errors.ts'
import { digest, seal } from './format.ts'
import type { ProblemKind, Reporter } from './reporter.ts'

/** Why something became a dead letter. */
export type DeadLetterKind = 'turn' | 'reply' | 'unhandled' | 'overflow' | 'crash' | 'corrupt'

export interface StoredLetter {
  readonly id: string
  readonly kind: DeadLetterKind
  readonly at: number
  readonly mailbox: string
  /** Appending this to the mailbox replays it. */
  readonly entry: string
  readonly error: { readonly name: string; readonly message: string; readonly stack?: string }
}

const MESSAGES: Readonly<Record<DeadLetterKind, string>> = {
  turn: 'A turn failed and was rolled back',
  reply: 'Telegram refused a reply',
  unhandled: 'No conversation took an event',
  overflow: 'A mailbox is full',
  crash: 'An entry kept killing its worker',
  corrupt: 'A stored entry cannot be read',
}

export interface LetterDraft extends Pick<StoredLetter, 'kind' | 'mailbox' | 'entry'> {
  readonly error: unknown
  /** For the log. */
  readonly fields?: Record<string, unknown>
  /** How it is reported, where its kind would not say enough. */
  readonly problem?: { readonly kind: ProblemKind; readonly message: string }
}

export class DeadLetterQueue {
  readonly #list: DeadLetterList
  readonly #reporter: Reporter
  readonly #clock: Clock
  readonly #keep: number

  constructor(list: DeadLetterList, reporter: Reporter, clock: Clock, keep: number) {
    this.#list = list
    this.#reporter = reporter
    this.#clock = clock
    this.#keep = keep
  }

  /** Makes a letter and logs it. That of an entry is stored only once the entry's removal has committed. */
  create(draft: LetterDraft): StoredLetter {
    const letter = this.#letterOf(draft)
    this.#report(draft, letter)
    return letter
  }

  /** Storing a letter again adds nothing. */
  store(letter: StoredLetter): Promise<void> {
    return this.#list.add(letter.id, seal(letter), this.#keep).catch(StoreUnavailable.rethrow)
  }

  async add(draft: LetterDraft): Promise<void> {
    const letter = this.#letterOf(draft)
    await this.store(letter)
    this.#report(draft, letter)
  }

  #letterOf({ kind, mailbox, entry, error }: LetterDraft): StoredLetter {
    // Telegram may send an update that found no room again. Anything else that is equal has failed once more.
    const id = digest(kind === 'overflow' ? `${mailbox}\n${entry}` : randomUUID(), 12).replace(/^-/, '_')
    return { id, kind, at: this.#clock.now(), mailbox, entry, error: this.#reporter.summarise(error) }
  }

  #report({ kind, error, fields, problem }: LetterDraft, { id, mailbox }: StoredLetter): void {
    const logged = { chat: mailbox, ...fields, deadLetter: id }
    this.#reporter.problem(problem?.kind ?? kind, problem?.message ?? MESSAGES[kind], error, logged)
  }
}
