import type { Message } from 'grammy/types'
import type { UpdateEntry } from '../entries.ts'

/** Telegram marks no end of an album, so one is over when its sender has been quiet for at least this long. */
export const ALBUM_QUIET_MS = 700
const LONGEST_QUIET_MS = 20_000
const MAX_ITEMS = 10

/** The album so far with one more item. Its update is that of the first. */
export function joinAlbum(open: UpdateEntry, entry: UpdateEntry, item: Message): UpdateEntry {
  const album = [...(open.album ?? []), item].sort((one, other) => one.message_id - other.message_id)
  return { ...open, update: album[0] === item ? entry.update : open.update, album }
}

/** How long to wait for another item, after one that was stored at this time. Undefined when the album is full. */
export function albumQuietMs({ album = [], at, late }: UpdateEntry, lastAt: number): number | undefined {
  if (album.length >= MAX_ITEMS) return undefined
  // An album has two items or more.
  if (album.length === 1) return late ? ALBUM_QUIET_MS : LONGEST_QUIET_MS
  const averageGap = (lastAt - at) / (album.length - 1)
  return Math.ceil(Math.min(Math.max(2 * averageGap, ALBUM_QUIET_MS), LONGEST_QUIET_MS))
}
