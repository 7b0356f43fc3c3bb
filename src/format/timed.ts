import { type StoredConversation, wakeTime } from './conversation.ts'
import { unsealOrSkip } from './envelope.ts'
import { isConversationKey } from './names.ts'

/** The shape of every record that is not a conversation. One with `due` has an alarm for that time. */
export interface Timed<Value> {
  readonly value: Value
  readonly due?: number
}

/** How the call at the head of an outbox has fared. */
export interface BackOff {
  readonly count: number
  readonly since: number
  /** Failures of the kinds that get only a few tries. */
  readonly strikes?: number
  /** Queued behind it meanwhile. */
  readonly bytes?: number
}

/** When the alarm of any record is due. */
export function alarmOf(key: string, record: string): number | undefined {
  if (!isConversationKey(key)) return unsealOrSkip<Timed<unknown>>(record)?.due
  const stored = unsealOrSkip<StoredConversation>(record)
  return stored && wakeTime(stored)
}
