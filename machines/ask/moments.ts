import { currentChat, type Text } from 'statechat'
import { type Day, daysAhead, isDay, MOVING_DAYS, NAMED_DAYS } from '../core/day.ts'
import { phrases } from '../core/phrases.ts'
import { isoDate, readDates, writeDate } from '../read/date.ts'
import { fold, listed } from '../read/text.ts'
import { readTimes } from '../read/time.ts'
import { type Kind, matching, type Reading } from './kind.ts'
import { type Suggestions, typedKind } from './typed.ts'

export interface TimeOptions {
  /** The earliest answer, as `HH:MM`. */
  readonly min?: string
  /** The latest answer, as `HH:MM`. */
  readonly max?: string
}

export interface DateOptions {
  /** The earliest answer: `YYYY-MM-DD`, `'today'`, `'tomorrow'`, `'yesterday'`, or a number of days from today. */
  readonly min?: Day
  /** The latest answer, in the same forms. */
  readonly max?: Day
  /** Tells which day it is, such as `'Europe/Berlin'`. With it, "today", "tomorrow" and "yesterday" are answers too. */
  readonly timeZone?: string
}

const CLOCK_TIME = /^([01]\d|2[0-3]):[0-5]\d$/
const DAY_MS = 86_400_000

const says = (phrase: Text, text: string): boolean => listed(currentChat().words(phrase)).includes(fold(text))

// Each of these, sent back, is read one way only.
const spelledDate = (date: string): string => writeDate(date, currentChat().locale)
const spelledTime = (time: string): string => (/^1[0-2]/.test(time) ? `${time} ${time < '12' ? 'am' : 'pm'}` : time)

function within(
  meanings: readonly string[],
  min: string | undefined,
  max: string | undefined,
  spelled: (value: string) => string,
): Reading {
  const breach = (value: string): Text | undefined => {
    if (min !== undefined && value < min) return phrases.notBefore({ limit: min })
    return max !== undefined && value > max ? phrases.notAfter({ limit: max }) : undefined
  }
  const [one = '', other] = meanings
  const reason = meanings.every(breach) ? breach(one) : undefined
  if (reason) return { reason }
  return other === undefined
    ? { value: one }
    : { reason: phrases.ambiguous({ one: spelled(one), other: spelled(other) }), meanings }
}

// After an outage, "today" is the day on which it was typed.
const today = (): number => currentChat().sentAt ?? currentChat().now

function calendarIn(timeZone: string): (day: Day) => string {
  let format: Intl.DateTimeFormat
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone, year: 'numeric', month: 'numeric', day: 'numeric' })
  } catch {
    throw new RangeError(`ask.date: the time zone "${timeZone}" is unknown. Give one such as 'Europe/Berlin' or 'UTC'.`)
  }
  return (day) => {
    const ahead = daysAhead(day)
    if (ahead === undefined) return String(day)
    const [month = 0, date = 0, year = 0] = format.format(today()).split('/').map(Number)
    return isoDate(Date.UTC(year, month - 1, date) + ahead * DAY_MS)
  }
}

function checkLimits<Limit extends Day>(
  owner: string,
  { min, max }: { readonly min?: Limit; readonly max?: Limit },
  valid: (limit: Limit) => boolean,
  form: string,
): void {
  const wrong = [min, max].find((limit) => limit !== undefined && !valid(limit))
  if (wrong !== undefined) throw new RangeError(`${owner}: the limit "${wrong}" is not ${form}.`)
  if (min === undefined || max === undefined) return
  const [first, last] = [daysAhead(min) ?? min, daysAhead(max) ?? max]
  // A fixed limit and one that moves with today cannot be compared yet.
  if (typeof first === typeof last && first > last) {
    throw new RangeError(`${owner}: "min" (${min}) is after "max" (${max}), so no answer would do.`)
  }
}

function dateExamples({ min, max, timeZone }: DateOptions): string[] {
  const fixed = [min, max].filter((limit) => limit !== undefined && daysAhead(limit) === undefined)
  if (fixed.length > 0) return fixed.map(String)
  const [first, last] = [daysAhead(min), daysAhead(max)]
  if (last === undefined) return ['2040-01-31']
  // No one date stays between two limits that move, but a day's name may.
  const named = first !== undefined && [...NAMED_DAYS].find(([, ahead]) => ahead >= first && ahead <= last)
  return [named && timeZone !== undefined ? named[0] : '2000-01-31']
}

export function dateKind(options: DateOptions & Suggestions): Kind {
  const { min, max, timeZone } = options
  checkLimits('ask.date', options, isDay, `YYYY-MM-DD, ${MOVING_DAYS}`)
  const dateOn = calendarIn(timeZone ?? 'UTC')
  const fixed = (limit: Day | undefined): string | undefined => (limit === undefined ? undefined : dateOn(limit))
  const expected = (): Text => phrases.sendDate({ example: fixed(min) ?? fixed(max) ?? dateOn('today') })
  return typedKind(
    {
      name: 'date',
      examples: dateExamples(options),
      is: matching(/^\d{4}-\d\d-\d\d$/),
      expected,
      read(text) {
        const { locale, now } = currentChat()
        const day =
          timeZone === undefined ? undefined : [...NAMED_DAYS.keys()].find((name) => says(phrases[name], text))
        const dates = day ? [dateOn(day)] : readDates(text, locale, new Date(now).getUTCFullYear())
        if (dates?.length === 0) return { reason: phrases.noSuchDate }
        return dates && within(dates, fixed(min), fixed(max), spelledDate)
      },
    },
    options,
  )
}

export function timeKind(options: TimeOptions & Suggestions): Kind {
  const { min, max } = options
  checkLimits('ask.time', options, (limit) => CLOCK_TIME.test(limit), 'HH:MM')
  return typedKind(
    {
      name: 'time',
      examples: [min ?? max ?? '14:30'],
      is: matching(CLOCK_TIME),
      expected: () => phrases.sendTime,
      suggested: (value) =>
        CLOCK_TIME.test(String(value)) ? within([String(value)], min, max, spelledTime) : undefined,
      read(text) {
        const named = says(phrases.noon, text) ? ['12:00'] : says(phrases.midnight, text) && ['00:00']
        const times = named || readTimes(text, currentChat().locale)
        return times.length > 0 ? within(times, min, max, spelledTime) : undefined
      },
    },
    options,
  )
}
