import { currentChat } from 'statechat'
import { type Day, daysAhead, isDay, MOVING_DAYS } from '../../core/day.ts'
import { cached } from '../frame/locale.ts'
import type { Rule } from '../frame/options.ts'

/*
 * A day is 'YYYY-MM-DD', which sorts as it should. A month is the number of months since the year 0, so that paging
 * is adding. All sums are in UTC, which has no daylight saving.
 */

export const DAY_MS = 86_400_000
export const FIRST_DAY = '1000-01-01'
export const LAST_DAY = '9999-12-31'

const dayAt = (ms: number): string => new Date(ms).toISOString().slice(0, 10)

export const monthOf = (day: string): number => Number(day.slice(0, 4)) * 12 + Number(day.slice(5, 7)) - 1

export const yearOf = (month: number): number => Math.floor(month / 12)

export const startOf = (month: number): number => Date.UTC(yearOf(month), month % 12)

export function daysIn(month: number): string[] {
  const length = (startOf(month + 1) - startOf(month)) / DAY_MS
  return Array.from({ length }, (_, index) => dayAt(startOf(month) + index * DAY_MS))
}

const clockIn = (timeZone: string): Intl.DateTimeFormat =>
  cached(`zone ${timeZone}`, () => new Intl.DateTimeFormat('en-US', { timeZone, dateStyle: 'medium' }))

/** The date that a day stands for in this turn. */
export function dayFrom(day: Day, timeZone: string): string {
  const ahead = daysAhead(day)
  if (ahead === undefined) return String(day)
  const today = Date.parse(`${clockIn(timeZone).format(currentChat().now).replace(/\s/g, ' ')} UTC`)
  return dayAt(today + ahead * DAY_MS)
}

function isZone(zone: unknown): boolean {
  try {
    return typeof zone === 'string' && clockIn(zone) !== undefined
  } catch {
    return false
  }
}

export const DAY_RULE: Rule = { fits: isDay, expected: `a date such as '2030-12-31', ${MOVING_DAYS}` }

export const ZONE_RULE: Rule = { fits: isZone, expected: "a time zone, such as 'Europe/Berlin'" }

interface WeekInfo {
  readonly weekInfo?: { readonly firstDay: number }
  getWeekInfo?(): { readonly firstDay: number }
}

/** 1 for Monday to 7 for Sunday. */
export function firstWeekday(tag: string): number {
  return cached(`week ${tag}`, () => {
    const locale = new Intl.Locale(tag) as WeekInfo
    return (locale.getWeekInfo?.() ?? locale.weekInfo)?.firstDay ?? 1
  })
}
