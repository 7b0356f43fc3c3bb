import { wakeTime } from '../../format/conversation.ts'
import type { Entry, UpdateEntry } from '../../format/entry.ts'
import { unsealOrSkip } from '../../format/envelope.ts'
import { mailboxOf } from '../../format/names.ts'
import { alarmOf } from '../../format/timed.ts'
import { dateOf, sentAt } from '../../intake/sent-at.ts'
import { Changes } from '../../mailbox/changes.ts'
import { TurnRestart } from '../../routing/turn.ts'
import { ALARM_PREFIX } from '../../store/contract.ts'
import type { RunningTurn } from '../turn/running-turn.ts'
import type { Desk } from './desk.ts'

/*
 * A conversation gets its timers and its updates in the order in which they happened, which after an outage is not the
 * order in which they arrive. Dates have whole seconds; within one, the order of arrival stands.
 */

const LOOK_AGAIN_MS = 500

/** For a conversation's alarm at the head of the inbox: sets it anew if an update must, or may, come first. */
export async function deferAlarm({ box, worker, suspectsHead }: Desk, key: string): Promise<Changes | undefined> {
  // It would come back with its crashes forgotten.
  if (suspectsHead) return undefined
  const updates = box.inbox.flatMap((text) => {
    const entry = text.startsWith(ALARM_PREFIX) ? undefined : unsealOrSkip<Entry>(text)
    return entry?.kind === 'update' ? entry : []
  })
  const { progress, clock } = worker
  if (updates.length === 0 && (!progress || (!progress.starting && (await progress.isUpToDate()) !== false)))
    return undefined
  await box.load([key])
  const record = box.get(key)
  const due = record && alarmOf(key, record)
  if (!due || due > clock.now()) return undefined
  const decisive = updates.find((entry) => sentAt(entry) < due || wasSentAfter(entry, due))
  const waits = decisive ? sentAt(decisive) < due : await progress?.holdsBack(due)
  if (!waits) return undefined
  const changes = new Changes()
  changes.alarms.set(key, clock.now() + (decisive ? 0 : LOOK_AGAIN_MS))
  return changes
}

const wasSentAfter = ({ update, at }: UpdateEntry, time: number): boolean => (dateOf(update, at) ?? 0) >= time

/** Has the turn run again behind a timer that was due before its update was sent. */
export function yieldToTimers(desk: Desk, { opened, box }: RunningTurn, entry: UpdateEntry): void {
  for (const { stored, key, address } of opened) {
    const due = stored && wakeTime(stored)
    if (due === undefined || due > entry.at || !wasSentAfter(entry, due) || mailboxOf(address) !== box.name) continue
    // An alarm that has changed nothing would do no better a second time.
    const mark = key + JSON.stringify(stored)
    if (desk.yieldedTo === mark) continue
    desk.yieldedTo = mark
    const changes = new Changes()
    changes.next.push(ALARM_PREFIX + key)
    box.apply(changes)
    throw new TurnRestart('A timer was due before this update was sent.')
  }
}
