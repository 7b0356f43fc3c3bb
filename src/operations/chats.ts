import type { Address } from '../address.ts'
import { type Packed, unpack } from '../format/codec.ts'
import type { StoredConversation } from '../format/conversation.ts'
import type { ConversationRef } from '../format/entry.ts'
import { unsealOrSkip } from '../format/envelope.ts'
import type { StoredLetter } from '../format/letter.ts'
import { guestMailbox, isConversationKey, mailboxOf, RECORD, SHARED, taskMailbox } from '../format/names.ts'
import type { Timed } from '../format/timed.ts'
import { passedOn } from '../mailbox/shared-values.ts'
import { runsIn } from '../runtime/conversation/save.ts'
import type { MailboxContents } from '../store/contract.ts'
import { publicLetter, readable, storedLetters } from './dead-letters.ts'
import { type Addressee, type Office, type OpenOffice, toAddress } from './office.ts'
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

async function holdingsOf(office: Office, chat: Address): Promise<Holdings> {
  const { store, cells } = office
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
    for await (const [key, value] of cells.entries(SHARED.data(prefix))) shared.set(key, value)
  }
  for (const prefix of ['poll:', 'invoice:']) {
    for await (const [key, link] of cells.entries(prefix)) if (isOurs(addressIn(link))) shared.set(key, link)
  }
  for await (const { key, record, chat: last } of sharedConversations(office)) {
    const sharedKey = key.slice(1)
    if (!isOurs(last) && !ids.some((id) => sharedKey === SHARED.userConversation(id))) continue
    shared.set(sharedKey, record)
    conversations.push(record)
  }
  for (const run of conversations.flatMap((record) => runsIn(unsealOrSkip<StoredConversation>(record))))
    await add(taskMailbox(run))
  for await (const letter of storedLetters(office)) if (names.includes(letter.mailbox)) letters.push(letter)
  return { mailboxes, shared, letters }
}

const addressIn = (link: Packed): Address | undefined => (unpack(link) as Partial<ConversationRef>).address

export function chatsOf(open: OpenOffice): Chats {
  return {
    async export(addressee) {
      const { chatId, businessConnectionId } = toAddress(addressee)
      const chat = { chatId, businessConnectionId }
      const { mailboxes, shared, letters } = await holdingsOf(await open(), chat)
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
      const office = await open()
      const chat = toAddress(addressee)
      const { mailboxes, shared, letters } = await holdingsOf(office, chat)
      for (const mailbox of new Set([mailboxOf(chat), ...mailboxes.keys()])) await office.store.erase(mailbox)
      // Whoever holds a lock loses it, so that a turn under way cannot write the value back.
      for (const key of shared.keys()) await office.cells.change(key, ({ queue }) => passedOn({ queue }))
      for (const { id } of letters) await office.store.deadLetters.remove(id)
    },
  }
}
