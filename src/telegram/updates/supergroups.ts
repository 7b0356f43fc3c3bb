import type { Message } from 'grammy/types'
import { alarmOf } from '../../engine/format.ts'
import { Draft } from '../../engine/turn/draft.ts'
import { keepAside } from '../../engine/turn/set-aside.ts'
import { Changes } from '../../kernel/changes.ts'
import type { ChatSession } from '../../kernel/chat-session.ts'
import { StoreUnavailable } from '../../kernel/errors.ts'
import { seal, unseal } from '../../kernel/format.ts'
import { RECORD } from '../../kernel/names.ts'
import { ALARM_PREFIX } from '../../store/contract.ts'
import { moveOf, type TelegramEntry } from '../entries.ts'

/*
 * A group that becomes a supergroup gets a new id, and so a new mailbox, perhaps on another Redis node. The old one
 * freezes (move), the new one copies it (adopt), and the old one empties itself (purge) and passes on what still comes.
 */

const LOOK_AGAIN_MS = 250

// Message ids mean nothing in the new chat, and the rest describes the old mailbox itself.
const LEFT_BEHIND: ReadonlySet<string | undefined> = new Set([
  RECORD.messageNames,
  RECORD.listeners,
  RECORD.backoff,
  RECORD.crashes,
  RECORD.postponed,
  RECORD.movedTo,
])

export const isBasicGroup = (mailbox: string): boolean => /^-\d{1,12}$/.test(mailbox)

/** Only a basic group moves, and never to another, so entries are not passed round in a circle. */
const isUpgrade = (from: number, to: number): boolean =>
  isBasicGroup(String(from)) && Number.isSafeInteger(to) && to <= -1e12

export async function move(session: ChatSession, to: number): Promise<Changes | undefined> {
  const { box } = session
  if (!isUpgrade(Number(box.name), to) || (await box.read(RECORD.movedTo))) return undefined
  await session.stopSending()
  box.pauseOutbox(true)
  return new Changes()
    .remove(RECORD.backoff)
    .put(RECORD.movedTo, { value: to })
    .post(String(to), seal<TelegramEntry>({ kind: 'adopt', from: Number(box.name) }))
}

/** Undefined when it is done already. Until the old mailbox has frozen, this chat waits. */
export async function adopt(session: ChatSession, from: number): Promise<Draft | undefined> {
  const { box, kernel } = session
  const { chat } = box
  if (!chat || (await box.read(RECORD.adopted))) return undefined
  const old = String(from)
  await kernel.post([moveOf(old, chat.chatId)])
  while (!(await kernel.store.read(old, [RECORD.movedTo]).catch(StoreUnavailable.rethrow))[0])
    await session.nap(LOOK_AGAIN_MS)
  const { records, outbox } = await kernel.store.contents(old).catch(StoreUnavailable.rethrow)
  await box.load([...records.keys()])
  const now = kernel.clock.now()
  const draft = new Draft(box.name, now)
    .put(RECORD.adopted, { value: from })
    .send(box.name, outbox)
    .post(old, seal<TelegramEntry>({ kind: 'purge' }))
  for (const [key, record] of records) {
    if (LEFT_BEHIND.has(key[0])) continue
    if (box.get(key) !== undefined) {
      keepAside(draft, {
        key,
        address: chat,
        at: now,
        reason: 'The supergroup had its own before the group was carried over.',
        record,
      })
      continue
    }
    const due = alarmOf(key, record)
    draft.records.set(key, record)
    if (due !== undefined) draft.alarms.set(key, due)
  }
  return draft
}

export async function purge({ box, kernel }: ChatSession): Promise<Changes> {
  const { records } = await kernel.store.contents(box.name).catch(StoreUnavailable.rethrow)
  const draft = new Changes()
  for (const key of records.keys()) if (key !== RECORD.movedTo) draft.remove(key)
  await box.clearOutbox()
  return draft
}

/** Entries that concern the old mailbox itself. */
const STAYS_BEHIND = ['effects', 'unlock', 'purge', 'move']

/** In the mailbox of a group that has moved, sends an entry after it. True when it did. */
export async function passOnIfMoved(session: ChatSession, text: string): Promise<boolean> {
  const movedTo = (await session.box.read<number>(RECORD.movedTo))?.value
  const isAlarm = text.startsWith(ALARM_PREFIX)
  if (movedTo === undefined || (!isAlarm && STAYS_BEHIND.includes(unseal<TelegramEntry>(text).kind))) return false
  // The supergroup has set its own alarms from the records that it took over.
  session.finish(isAlarm ? undefined : new Changes().post(String(movedTo), text))
  return true
}

/** For either notice of an upgrade: the step that it calls for, unless that is done. False for any other message. */
export function followNotice(session: ChatSession, message: Message | undefined): Promise<Changes | undefined> | false {
  if (
    !message ||
    !(message.migrate_to_chat_id || message.migrate_from_chat_id) ||
    String(message.chat?.id) !== session.box.name
  )
    return false
  const { chat, migrate_to_chat_id: to = chat.id, migrate_from_chat_id: from = chat.id } = message
  return isUpgrade(from, to) && (from === chat.id ? move(session, to) : adopt(session, from))
}
