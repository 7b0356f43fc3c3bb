import { dateOf, sentAt } from '../chart/update.ts'
import { Changes } from '../kernel/changes.ts'
import type { ChatSession } from '../kernel/chat-session.ts'
import { TurnRestart } from '../kernel/errors.ts'
import { unsealOrSkip } from '../kernel/format.ts'
import { mailboxOf } from '../kernel/names.ts'
import { ALARM_PREFIX } from '../store/contract.ts'
import type { InputEntry } from './entries.ts'
import { alarmOf, wakeTime } from './format.ts'
import type { TurnContext } from './turn/context.ts'

/*
 * A conversation gets its timers and its updates in the order in which they happened, which after an outage is not the
 * order in which they arrive. Dates have whole seconds; within one, the order of arrival stands.
 */

const LOOK_AGAIN_MS = 500

/** For a conversation's alarm at the head of the inbox: sets it anew if an update must, or may, come first. */
export async function deferAlarm({ box, kernel, isRetrying }: ChatSession, key: string): Promise<Changes | undefined> {
  // It would come back with its crashes forgotten.
  if (isRetrying) return undefined
  const updates = box.inbox.flatMap((text) => {
    const entry = text.startsWith(ALARM_PREFIX) ? undefined : unsealOrSkip<InputEntry>(text)
    return entry?.kind === 'update' ? entry : []
  })
  const { progress, clock } = kernel
  if (updates.length === 0 && (await progress.hasNothingHeld())) return undefined
  await box.load([key])
  const record = box.get(key)
  const due = record && alarmOf(key, record)
  if (!due || due > clock.now()) return undefined
  const decisive = updates.find((entry) => sentAt(entry) < due || wasSentAfter(entry, due))
  const waits = decisive ? sentAt(decisive) < due : await progress.holdsBack(due)
  return waits ? new Changes().setAlarm(key, clock.now() + (decisive ? 0 : LOOK_AGAIN_MS)) : undefined
}

const wasSentAfter = ({ update, at }: InputEntry, time: number): boolean => (dateOf(update, at) ?? 0) >= time

/** Has the turn run again behind a timer that was due before its update was sent. */
export function yieldToTimers(session: ChatSession, { opened, box }: TurnContext, entry: InputEntry): void {
  for (const { stored, key, address } of opened) {
    const due = stored && wakeTime(stored)
    if (due === undefined || due > entry.at || !wasSentAfter(entry, due) || mailboxOf(address) !== box.name) continue
    // An alarm that has changed nothing would do no better a second time.
    if (!session.note(key + JSON.stringify(stored))) continue
    box.apply(new Changes().handleNext(ALARM_PREFIX + key))
    throw new TurnRestart('A timer was due before this update was sent.')
  }
}
