import type { Update } from 'grammy/types'
import type { UpdateEntry } from '../format/entry.ts'
import { DEDUPE_MS } from '../store/contract.ts'
import { kindOf } from './locate.ts'

/** The start of the second in which an update was sent. Presses, queries and poll answers carry no date. */
export function dateOf(update: Update, now: number): number | undefined {
  const { date, edit_date: edited = date } = Object(update[kindOf(update) as keyof Update])
  const time = edited * 1000
  // Telegram keeps no update for longer, so an older date was made up, as in a fixture.
  return time > now - DEDUPE_MS ? Math.min(time, now) : undefined
}

/** The latest time at which an update can have been sent. */
export const sentAt = ({ update, at }: UpdateEntry): number => Math.min(at, (dateOf(update, at) ?? at) + 999)
