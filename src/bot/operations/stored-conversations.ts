import type { StateValue } from 'xstate'
import type { Address } from '../../address.ts'
import { AFTER_PREFIX } from '../../engine/actor/persist.ts'
import { type StoredConversation, type StoredMachine, unsealConversation } from '../../engine/format.ts'
import { unpack } from '../../kernel/codec.ts'
import { unsealOrSkip } from '../../kernel/format.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import { addressOfSenderKey, chatOf, isConversationKey, RECORD, SHARED } from '../../kernel/names.ts'

/** A conversation as it is stored. */
export interface ConversationInfo<Context = unknown, State = StateValue> {
  /** The id of its machine. */
  readonly flow: string
  readonly version: number
  readonly address: Address
  readonly state: State
  readonly context: Context
  /** When each is due, and the type of its event. */
  readonly timers: readonly { readonly due: Date; readonly event: string }[]
  /** The names of its running tasks. */
  readonly tasks: readonly string[]
}

export interface Found {
  readonly key: string
  readonly record: string
  /** For a corrupt record that reaches across chats, the chat id is 0. */
  readonly chat: Address
}

const tasksIn = (stored: StoredMachine): string[] =>
  stored.k?.flatMap((child) =>
    child.run && !child.stalled ? child.src : child.machine ? tasksIn(child.machine) : [],
  ) ?? []

export const addressOf = ({ chat, key }: Found, stored?: StoredConversation): Address =>
  stored?.a ? { ...stored.a, chatId: chat.chatId } : (addressOfSenderKey(chat, key) ?? chat)

export function infoOf(found: Found, stored = unsealConversation(found.record)): ConversationInfo {
  return {
    flow: stored.f,
    version: stored.v ?? 1,
    address: addressOf(found, stored),
    state: stored.s,
    context: unpack(stored.c),
    timers: (stored.t ?? []).map(([due, id, , , event]) => ({
      due: new Date(due),
      event: event === undefined ? AFTER_PREFIX + id : (unpack(event) as { type: string }).type,
    })),
    tasks: tasksIn(stored),
  }
}

/** The records of every chat. */
export async function* chatRecords({ store }: Kernel): AsyncIterable<{
  readonly mailbox: string
  readonly chat: Address
  readonly records: ReadonlyMap<string, string>
}> {
  let batch: { mailbox: string; chat: Address }[] = []
  const read = (): Promise<((typeof batch)[number] & { records: ReadonlyMap<string, string> })[]> =>
    Promise.all(batch.map(async (place) => ({ ...place, records: (await store.contents(place.mailbox)).records })))
  for await (const mailbox of store.mailboxes()) {
    const chat = chatOf(mailbox)
    if (!chat || batch.push({ mailbox, chat }) < 100) continue
    yield* await read()
    batch = []
  }
  yield* await read()
}

export async function* sharedConversations({ shared }: Kernel): AsyncIterable<Found> {
  for await (const [key, value] of shared.entries(SHARED.conversations)) {
    const record = String(value)
    yield {
      key: RECORD.sharedConversation + key,
      record,
      chat: unsealOrSkip<StoredConversation>(record)?.a ?? { chatId: 0 },
    }
  }
}

export async function* allConversations(kernel: Kernel): AsyncIterable<Found> {
  for await (const { chat, records } of chatRecords(kernel)) {
    for (const [key, record] of records) if (isConversationKey(key)) yield { key, record, chat }
  }
  yield* sharedConversations(kernel)
}
