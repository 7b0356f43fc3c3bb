import type { UpdateEntry } from '../../format/entry.ts'
import { isConversationKey, RECORD } from '../../format/names.ts'
import { Changes } from '../../mailbox/changes.ts'
import { type Reminder, watchLock } from '../locks/queue.ts'
import { Draft, type Scheduled } from '../turn/draft.ts'
import type { Play } from '../turn/play.ts'
import { advanceBroadcast, type Cursor } from './broadcast.ts'
import type { Desk } from './desk.ts'
import { closeGathering, deferToGathering } from './gathering.ts'
import { jobPlay } from './jobs.ts'
import { deferAlarm } from './timer-order.ts'
import { timerPlay } from './timers.ts'

/** What the alarm of a record calls for: a turn, changes that need none, or nothing. */
export async function answerAlarm(desk: Desk, key: string): Promise<Play | Changes | undefined> {
  const { box, worker, courier } = desk
  if (isConversationKey(key) || key[0] === RECORD.sharedConversation)
    return (
      (await deferAlarm(desk, key)) ??
      (await deferToGathering(box, key, worker.clock.now())) ??
      timerPlay(box.name, key)
    )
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
      // After an outage, its other parts may still wait in the inbox or at Telegram.
      return (await deferAlarm(desk, key)) ?? expireRecord(desk, key)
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

/** Ends a gathering of parts, or removes any other record. */
export async function expireRecord({ box }: Desk, key: string): Promise<Changes> {
  const open = key[0] === RECORD.album ? await box.read<UpdateEntry>(key) : undefined
  return open ? closeGathering(box, key, open.value) : new Changes().remove(key)
}
