import type { UpdateEntry } from '../../format/entry.ts'
import { isConversationKey, RECORD } from '../../format/names.ts'
import { Changes } from '../../mailbox/changes.ts'
import { type Reminder, watchLock } from '../locks/queue.ts'
import { Draft, type Scheduled } from '../turn/draft.ts'
import type { Play } from '../turn/play.ts'
import { closeAlbum } from './albums.ts'
import { advanceBroadcast, type Cursor } from './broadcast.ts'
import type { Desk } from './desk.ts'
import { jobPlay } from './jobs.ts'
import { deferAlarm } from './timer-order.ts'
import { timerPlay } from './timers.ts'

/** What the alarm of a record calls for: a turn, changes that need none, or nothing. */
export async function answerAlarm(desk: Desk, key: string): Promise<Play | Changes | undefined> {
  const { box, worker, courier } = desk
  if (isConversationKey(key) || key[0] === RECORD.sharedConversation)
    return (await deferAlarm(desk, key)) ?? timerPlay(box.name, key)
  const record = await box.read<unknown>(key)
  const now = worker.clock.now()
  if (record?.due !== undefined && record.due > now) {
    // The record was renewed meanwhile, or the worker that took the alarm has a clock ahead of ours.
    return new Changes().put(key, record)
  }
  if (key === RECORD.backoff) return void (await courier.resume())
  if (record?.due === undefined) return undefined
  switch (key[0]) {
    case RECORD.scheduled: {
      const { mailbox, items } = record.value as Scheduled
      return new Draft(box.name, now).remove(key).send(mailbox, items)
    }
    case RECORD.album:
      return closeAlbum(key, record.value as UpdateEntry)
    case RECORD.broadcast:
      return advanceBroadcast(desk, record.value as Cursor)
    case RECORD.lockWait:
      return watchLock(desk, record.value as Reminder)
    case RECORD.job:
      return jobPlay(desk, record.value as string, record.due)
    default:
      return new Changes().remove(key)
  }
}
