import { type Entry, sealEntry } from '../../format/entry.ts'
import { RECORD } from '../../format/names.ts'
import { alarmOf } from '../../format/timed.ts'
import { StoreAway } from '../../mailbox/store-away.ts'
import { keepAside } from '../conversation/set-aside.ts'
import { Draft } from '../turn/draft.ts'
import type { Desk } from './desk.ts'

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
export const isUpgrade = (from: number, to: number): boolean =>
  isBasicGroup(String(from)) && Number.isSafeInteger(to) && to <= -1e12

export async function move(desk: Desk, to: number): Promise<Draft> {
  const { box, worker } = desk
  await desk.stopSending()
  box.pauseOutbox(true)
  return new Draft(box.name, worker.clock.now())
    .remove(RECORD.backoff)
    .put(RECORD.movedTo, { value: to })
    .post(String(to), { kind: 'adopt', from: Number(box.name) })
}

/** Undefined when it is done already. Until the old mailbox has frozen, this chat waits. */
export async function adopt(desk: Desk, from: number): Promise<Draft | undefined> {
  const { box, worker } = desk
  const { chat } = box
  if (!chat || (await box.read(RECORD.adopted))) return undefined
  const old = String(from)
  await worker.post([{ mailbox: old, entry: sealEntry({ kind: 'move', to: chat.chatId }), id: 'move' }])
  while (!(await worker.store.read(old, [RECORD.movedTo]).catch(StoreAway.rethrow))[0]) await desk.nap(LOOK_AGAIN_MS)
  const { records, outbox } = await worker.store.contents(old).catch(StoreAway.rethrow)
  await box.load([...records.keys()])
  const now = worker.clock.now()
  const draft = new Draft(box.name, now)
    .put(RECORD.adopted, { value: from })
    .send(box.name, outbox)
    .post(old, { kind: 'purge' })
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

export async function purge({ box, worker }: Desk): Promise<Draft> {
  const { records } = await worker.store.contents(box.name).catch(StoreAway.rethrow)
  const draft = new Draft(box.name, worker.clock.now())
  for (const key of records.keys()) if (key !== RECORD.movedTo) draft.remove(key)
  await box.clearOutbox()
  return draft
}

/** Entries that concern the old mailbox itself. */
export const staysBehind = ({ kind }: Entry): boolean =>
  kind === 'effects' || kind === 'unlock' || kind === 'purge' || kind === 'move'
