import type { Update } from 'grammy/types'
import type { UpdateEntry } from '../format/entry.ts'
import { DEDUPE_MS } from '../store/contract.ts'
import { kindOf } from './locate.ts'

/** An update's own date, in milliseconds. Presses, queries and poll answers carry none. */
export function statedTime(update: Update): number | undefined {
  const { date, edit_date: edited = date } = Object(update[kindOf(update) as keyof Update])
  return edited > 0 ? edited * 1000 : undefined
}

/** The start of the second in which an update was sent. */
export function dateOf(update: Update, now: number): number | undefined {
  const time = statedTime(update)
  // Telegram keeps no update for longer, so an older date was made up, as in a fixture.
  return time !== undefined && time > now - DEDUPE_MS ? Math.min(time, now) : undefined
}

/** The latest time at which an update can have been sent. */
export const sentAt = ({ update, at }: UpdateEntry): number => Math.min(at, (dateOf(update, at) ?? at) + 999)
