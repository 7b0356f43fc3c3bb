import type { Message } from 'grammy/types'
import type { Address } from '../../address.ts'
import { messageOf } from '../../chart/to-event.ts'
import { sentAt } from '../../chart/update.ts'
import { alarmOf } from '../../engine/format.ts'
import type { TurnContext } from '../../engine/turn/context.ts'
import { Changes } from '../../kernel/changes.ts'
import { seal, type Timed, unsealOrSkip } from '../../kernel/format.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import { RECORD, senderKey } from '../../kernel/names.ts'
import type { UpdateEntry } from '../entries.ts'
import { albumQuietMs, joinAlbum } from './albums.ts'
import { isLateItem } from './late-parts.ts'
import { follows, joinPaste, lastPartOf, mayGoOn, PASTE_QUIET_MS } from './pastes.ts'

/* An album or a long paste comes as several messages. They wait in a record of their sender's, and then share one turn. */

/** About as much text as a conversation can store. */
const MAX_PASTE_PARTS = 64
const LOOK_AGAIN_MS = 100

/** The parts of a sender's album or paste so far, as an update entry. */
export const gatheringKey = (address: Address): string => RECORD.album + senderKey(address)

/** The keys of a chat's open gatherings. */
const GATHERINGS_KEY = `${RECORD.parts}open`

/** Whether `gather` has anything to do. What has waited already was sent before any open gathering. */
export const needsGathering = (box: Mailbox, key: string, { update, album, reachedAt }: UpdateEntry): boolean =>
  !album && reachedAt === undefined && (box.get(key) !== undefined || messageOf(update)?.media_group_id !== undefined)

/** Gathers a part, and lets nothing from the same sender overtake those so far. False when the entry is due its turn. */
export async function gather(box: Mailbox, key: string, entry: UpdateEntry, now: number): Promise<boolean> {
  const message = messageOf(entry.update)
  const open = unsealOrSkip<Timed<UpdateEntry>>(box.get(key))?.value
  if (open && !belongsTo(open, entry)) {
    box.apply(await closeGathering(box, key, open))
    return true
  }
  if (!open && !message?.media_group_id) return false
  const first = open ?? { ...entry, reachedAt: now, late: (await isLateItem(box, entry)) || undefined }
  const whole = first.paste ? joinPaste(first, entry) : joinAlbum(first, entry, message as Message)
  const quietMs = whole.paste ? pasteQuietMs(whole) : albumQuietMs(whole, entry.at)
  const changes = await (quietMs === undefined
    ? closeGathering(box, key, whole)
    : keep(box, new Changes(), key, { value: whole, due: now + quietMs }))
  box.consume()
  box.apply(changes)
  return true
}

const belongsTo = ({ paste, album }: UpdateEntry, entry: UpdateEntry): boolean =>
  paste ? follows(entry, paste) : album?.[0]?.media_group_id === messageOf(entry.update)?.media_group_id

const pasteQuietMs = (entry: UpdateEntry): number | undefined =>
  mayGoOn(entry) && lastPartOf(entry).parts < MAX_PASTE_PARTS ? PASTE_QUIET_MS : undefined

/** In place of its turn, has a long text wait for the rest. */
export async function awaitRestOfPaste({ box, draft, now, address }: TurnContext, entry: UpdateEntry): Promise<void> {
  const value = { ...entry, reachedAt: now, paste: lastPartOf(entry) }
  if (address) await keep(box, draft, gatheringKey(address), { value, due: now + PASTE_QUIET_MS })
}

/** Puts what has been gathered at the head of the inbox. */
function closeGathering(box: Mailbox, key: string, whole: UpdateEntry): Promise<Changes> {
  return keep(box, new Changes().handleNext(seal(whole)), key, undefined)
}

const openKeys = async (box: Mailbox): Promise<string[]> => (await box.read<string[]>(GATHERINGS_KEY))?.value ?? []

/** Writes or removes a gathering, and keeps the chat's list of them in step. */
async function keep(
  box: Mailbox,
  changes: Changes,
  key: string,
  open: Timed<UpdateEntry> | undefined,
): Promise<Changes> {
  const keys = (await openKeys(box)).filter((other) => other !== key)
  if (open) keys.push(key)
  if (keys.length > 0) changes.put(GATHERINGS_KEY, { value: keys })
  else changes.remove(GATHERINGS_KEY)
  return open ? changes.put(key, open) : changes.remove(key)
}

/** For a conversation's alarm: sets it anew, behind a gathering that began before the timer was due. */
export async function deferToGathering(box: Mailbox, key: string, now: number): Promise<Changes | undefined> {
  const keys = key[0] === RECORD.senderConversation ? [RECORD.album + key] : await openKeys(box)
  await box.load([key, ...keys])
  for (const other of keys) {
    const open = unsealOrSkip<Timed<UpdateEntry>>(box.get(other))
    const record = open && box.get(key)
    if (!open || !record || sentAt(open.value) >= (alarmOf(key, record) ?? 0)) continue
    return new Changes().setAlarm(key, Math.max(open.due ?? now, now + LOOK_AGAIN_MS) + 1)
  }
  return undefined
}

/** Ends a gathering of parts, or removes any other record. */
export async function expireRecord(box: Mailbox, key: string): Promise<Changes> {
  const open = key[0] === RECORD.album ? await box.read<UpdateEntry>(key) : undefined
  return open ? closeGathering(box, key, open.value) : new Changes().remove(key)
}
