import type { Address } from '../../address.ts'
import type { ConversationRef } from '../../engine/entries.ts'
import type { StoredConversation } from '../../engine/format.ts'
import { runsIn } from '../../engine/turn/save.ts'
import { type Packed, unpack } from '../../kernel/codec.ts'
import type { StoredLetter } from '../../kernel/dead-letters.ts'
import { type Timed, unsealOrSkip } from '../../kernel/format.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import { guestMailbox, isConversationKey, mailboxOf, RECORD, SHARED, taskMailbox } from '../../kernel/names.ts'
import { passedOn } from '../../kernel/shared-values.ts'
import type { MailboxContents } from '../../store/contract.ts'
import { publicLetter, readable, storedLetters } from './dead-letters.ts'
import { type Addressee, type CurrentRuntime, toAddress } from './post.ts'
import { sharedConversations } from './stored-conversations.ts'

/** All that is stored about a chat, as data for `JSON.stringify`. It is for a person to read: its inner shape is not a promise. */
export interface ChatExport {
  readonly chat: Address
  readonly mailboxes: Readonly<Record<string, unknown>>
  readonly shared: Readonly<Record<string, unknown>>
  readonly deadLetters: readonly unknown[]
}

/** What is stored about a chat. A private chat includes its user's data and the conversation that follows them. */
export interface Chats {
  export(chat: Addressee): Promise<ChatExport>
  /** Takes effect at once: a turn under way cannot commit, and tasks are aborted. */
  erase(chat: Addressee): Promise<void>
}

interface Holdings {
  readonly mailboxes: Map<string, MailboxContents>
  readonly shared: Map<string, Packed>
  readonly letters: StoredLetter[]
}

async function holdingsOf(kernel: Kernel, chat: Address): Promise<Holdings> {
  const { store } = kernel
  const own = mailboxOf(chat)
  const isOurs = (address: Address | undefined): boolean => address !== undefined && mailboxOf(address) === own
  const { mailboxes, shared, letters }: Holdings = { mailboxes: new Map(), shared: new Map(), letters: [] }
  const conversations: string[] = []
  const add = async (mailbox: string): Promise<void> => {
    const contents = await store.contents(mailbox)
    if (contents.inbox.length + contents.outbox.length + contents.records.size > 0) mailboxes.set(mailbox, contents)
    for (const [key, record] of contents.records) if (isConversationKey(key)) conversations.push(record)
  }
  await add(own)
  const formerGroup = unsealOrSkip<Timed<number>>(mailboxes.get(own)?.records.get(RECORD.adopted))?.value
  const names =
    chat.businessConnectionId === undefined
      ? [own, guestMailbox(chat.chatId), ...(formerGroup ? [String(formerGroup)] : [])]
      : [own]
  for (const name of names.slice(1)) await add(name)
  const ids = chat.businessConnectionId === undefined ? [chat.chatId, ...(formerGroup ? [formerGroup] : [])] : []
  for (const prefix of ids.flatMap((id) => [`chat:${id}:`, `user:${id}:`])) {
    for await (const [key, value] of kernel.shared.entries(SHARED.data(prefix))) shared.set(key, value)
  }
  for (const prefix of ['poll:', 'invoice:']) {
    for await (const [key, link] of kernel.shared.entries(prefix)) if (isOurs(addressIn(link))) shared.set(key, link)
  }
  for await (const { key, record, chat: last } of sharedConversations(kernel)) {
    const sharedKey = key.slice(1)
    if (!isOurs(last) && !ids.some((id) => sharedKey === SHARED.userConversation(id))) continue
    shared.set(sharedKey, record)
    conversations.push(record)
  }
  for (const run of conversations.flatMap((record) => runsIn(unsealOrSkip<StoredConversation>(record))))
    await add(taskMailbox(run))
  for await (const letter of storedLetters(kernel)) if (names.includes(letter.mailbox)) letters.push(letter)
  return { mailboxes, shared, letters }
}

const addressIn = (link: Packed): Address | undefined => (unpack(link) as Partial<ConversationRef>).address

export function chatsOf(current: CurrentRuntime): Chats {
  return {
    async export(addressee) {
      const { chatId, businessConnectionId } = toAddress(addressee)
      const chat = { chatId, businessConnectionId }
      const { mailboxes, shared, letters } = await holdingsOf(await current().open(), chat)
      const opened = ({ inbox, outbox, records }: MailboxContents): unknown => ({
        inbox: inbox.map(readable),
        outbox: outbox.map(readable),
        records: Object.fromEntries([...records].map(([key, record]) => [key, readable(record)])),
      })
      return {
        chat,
        mailboxes: Object.fromEntries([...mailboxes].map(([name, contents]) => [name, opened(contents)])),
        shared: Object.fromEntries(shared),
        deadLetters: letters.map(publicLetter),
      }
    },
    async erase(addressee) {
      const kernel = await current().open()
      const chat = toAddress(addressee)
      const { mailboxes, shared, letters } = await holdingsOf(kernel, chat)
      for (const mailbox of new Set([mailboxOf(chat), ...mailboxes.keys()])) await kernel.store.erase(mailbox)
      // Whoever holds a lock loses it, so that a turn under way cannot write the value back.
      for (const key of shared.keys()) await kernel.shared.change(key, ({ queue }) => passedOn({ queue }))
      for (const { id } of letters) await kernel.store.deadLetters.remove(id)
    },
  }
}
