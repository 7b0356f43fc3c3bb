import type { Address } from '../../address.ts'
import { jobOfMailbox } from '../../engine/jobs.ts'
import type { DeadLetterKind, StoredLetter } from '../../kernel/dead-letters.ts'
import type { KernelEntry } from '../../kernel/entries.ts'
import { restamped, unsealOrSkip } from '../../kernel/format.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import { chatOf } from '../../kernel/names.ts'
import type { ErrorSummary } from '../../kernel/reporter.ts'
import type { TelegramEntry } from '../../telegram/entries.ts'
import type { CurrentRuntime } from './post.ts'

/** Something that the bot could not handle or deliver. */
export interface DeadLetter {
  readonly id: string
  /** A failed turn, a refused reply, an event that nothing took, a full mailbox, a worker killer, or a corrupt entry. */
  readonly kind: DeadLetterKind
  readonly at: Date
  /** Undefined for what has no chat. */
  readonly chat: Address | undefined
  /** The name of the job whose run it was. */
  readonly job: string | undefined
  readonly error: ErrorSummary
  /** The update, event or call, for a person to read. Its shape is not a promise. */
  readonly content: unknown
}

/** The bounded list of what the bot could not handle or deliver. */
export interface DeadLetters {
  /** Oldest first. */
  list(): AsyncIterable<DeadLetter>
  /** Puts it at the end of its chat's mailbox, and takes it off the list. If it fails again, it returns under a new id. */
  replay(id: string): Promise<void>
  discard(id: string): Promise<void>
}

export async function* storedLetters({ store }: Kernel): AsyncIterable<StoredLetter> {
  for await (const text of store.deadLetters.list()) {
    const letter = unsealOrSkip<StoredLetter>(text)
    if (letter) yield letter
  }
}

export function readable(text: string): unknown {
  const entry = unsealOrSkip<KernelEntry | TelegramEntry>(text)
  return entry?.kind === 'send' ? { ...entry, items: entry.items.map(readable) } : (entry ?? text)
}

export const publicLetter = ({ id, kind, at, mailbox, error, entry }: StoredLetter): DeadLetter => ({
  ...{ id, kind, error },
  at: new Date(at),
  chat: chatOf(mailbox),
  job: jobOfMailbox(mailbox),
  content: readable(entry),
})

export function deadLettersOf(current: CurrentRuntime): DeadLetters {
  const find = async (id: string): Promise<[Kernel, StoredLetter]> => {
    const kernel = await current().open()
    const letter = /^[\w-]+$/.test(id) && unsealOrSkip<StoredLetter>(await kernel.store.deadLetters.get(id))
    if (!letter) throw new Error(`There is no dead letter "${id}". Take an id from the list.`)
    return [kernel, letter]
  }
  return {
    async *list() {
      for await (const letter of storedLetters(await current().open())) yield publicLetter(letter)
    },
    async replay(id) {
      const [kernel, { mailbox, entry: text, kind }] = await find(id)
      const entry = unsealOrSkip<KernelEntry | TelegramEntry>(text)
      // A new stamp gives a second failure a new id, which the removal below then leaves alone.
      const again = entry ? restamped(entry) : text
      // An update that found its mailbox full has never been stored, and Telegram may have sent it again since.
      const appendId = kind === 'overflow' && entry?.kind === 'update' ? entry.update.update_id : `replay:${id}`
      await kernel.post([{ mailbox, entry: again, id: appendId }])
      await kernel.store.deadLetters.remove(id)
    },
    async discard(id) {
      const [kernel] = await find(id)
      await kernel.store.deadLetters.remove(id)
    },
  }
}
