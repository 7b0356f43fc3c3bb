import type { Address } from '../../address.ts'
import { messageOf } from '../../chart/to-event.ts'
import { sealEntry, type UpdateEntry } from '../../format/entry.ts'
import { unsealOrSkip } from '../../format/envelope.ts'
import { RECORD, senderKey } from '../../format/names.ts'
import type { Timed } from '../../format/timed.ts'
import { Changes } from '../../mailbox/changes.ts'
import type { Mailbox } from '../../mailbox/mailbox.ts'

/** Telegram marks no end of an album, so one is over when its sender has been quiet for this long. */
export const ALBUM_QUIET_MS = 700
const MAX_ITEMS = 10

export const albumKey = (address: Address): string => RECORD.album + senderKey(address)

/** Puts a gathered album at the head of the inbox. */
export function closeAlbum(key: string, album: UpdateEntry): Changes {
  const changes = new Changes().remove(key)
  changes.next.push(sealEntry(album))
  return changes
}

/** Gathers album items, and lets nothing from the same sender overtake them. True when the inbox has changed. */
export function gatherAlbum(box: Mailbox, key: string, entry: UpdateEntry, now: number): boolean {
  if (entry.album) return false
  const message = messageOf(entry.update)
  const open = unsealOrSkip<Timed<UpdateEntry>>(box.get(key))?.value
  if (open && open.album?.[0]?.media_group_id !== message?.media_group_id) {
    box.apply(closeAlbum(key, open))
    return true
  }
  if (!message?.media_group_id) return false
  const items = [...(open?.album ?? []), message].sort((one, other) => one.message_id - other.message_id)
  const album = { ...(open && items[0] !== message ? open : entry), album: items }
  box.consume()
  box.apply(
    items.length < MAX_ITEMS
      ? new Changes().put(key, { value: album, due: now + ALBUM_QUIET_MS })
      : closeAlbum(key, album),
  )
  return true
}
