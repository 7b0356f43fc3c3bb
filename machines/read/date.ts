import { perLocale } from './locale.ts'
import { fold, LONGEST_VALUE } from './text.ts'

const MONTHS = Array.from({ length: 12 }, (_, month) => Date.UTC(2001, month, 15))
const WEEK = Array.from({ length: 7 }, (_, day) => Date.UTC(2001, 0, 1 + day))

const tokensOf = (text: string): string[] => fold(text).match(/\d+|[\p{L}\p{M}]+/gu) ?? []

// Accents are often left out, and case folding leaves some behind.
const plain = (word: string): string =>
  word
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, '')
    .replaceAll('ı', 'i')
    .replaceAll('ς', 'σ')

const wordsOf = (text: string): string[] =>
  tokensOf(text)
    .filter((token) => !/^\d/.test(token))
    .map(plain)

interface Spelling {
  /** Each month's names, with their words joined. */
  readonly months: readonly (readonly string[])[]
  /** Weekdays, and words such as "de" and "г." that say nothing of the date. */
  readonly fillers: ReadonlySet<string>
  /** Whether the locale counts years its own way, as in Iran and Thailand. */
  readonly ownEra: boolean
  /** Of the numbers in a short date. Undefined where the language's countries disagree. */
  readonly order: 'dmy' | 'mdy' | 'ymd' | undefined
}

const spellingOf = perLocale((locale): Spelling => {
  const formatOf = (options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat =>
    new Intl.DateTimeFormat(locale, { ...options, timeZone: 'UTC', calendar: 'gregory' })
  const written = (styles: readonly Intl.DateTimeFormatOptions[], times: readonly number[]): string[][][] => {
    const formats = styles.map(formatOf)
    return times.map((time) => formats.map((format) => wordsOf(format.format(time))))
  }
  // A month by itself and a month in a date differ in case in many languages.
  const names = written([{ month: 'long' }, { month: 'short' }, { dateStyle: 'long' }, { dateStyle: 'medium' }], MONTHS)
  // A word that most months share, as "de" or "г.", names none of them.
  const shared = names.flat(2).filter((word) => names.filter((month) => month.flat().includes(word)).length > 6)
  const weekdays = written([{ weekday: 'long' }, { weekday: 'short' }, { dateStyle: 'full' }], WEEK)
  // The week is in January, whose name is in each of its dates.
  const january = names[0]?.flat() ?? []
  const order = formatOf({ dateStyle: 'short' })
    .formatToParts(0)
    .flatMap(({ type }) => (['day', 'month', 'year'].includes(type) ? [type[0]] : []))
    .join('')
  return {
    months: names.map((month) =>
      month.map((name) => name.filter((word) => !shared.includes(word)).join('')).filter(Boolean),
    ),
    ownEra: new Intl.DateTimeFormat(locale).resolvedOptions().calendar !== 'gregory',
    fillers: new Set([...shared, ...weekdays.flat(2).filter((word) => !january.includes(word))]),
    order:
      locale.language === 'en' && !locale.region
        ? undefined
        : (['dmy', 'mdy', 'ymd'] as const).find((known) => known === order),
  }
})

const ORDINALS = new Set(['st', 'nd', 'rd', 'th', 'of', 'the', 'er', 'o', 'го', 'года', 'року', '号'])

/** The month that the words name, 0 if they name none and are all fillers, and undefined if they are something else. */
function monthIn(words: readonly string[], spellings: readonly Spelling[]): number | undefined {
  const isFiller = (word: string): boolean => ORDINALS.has(word) || spellings.some(({ fillers }) => fillers.has(word))
  const meant = words.filter((word) => !isFiller(word)).join('')
  // "mar" is both a Tuesday and March in Spanish.
  const candidates = meant ? [meant, words.join('')] : words.toReversed()
  for (const { months } of spellings) {
    for (const word of candidates) {
      const exact = months.findIndex((names) => names.includes(word))
      if (exact >= 0) return exact + 1
    }
    const begun = months.flatMap((names, month) =>
      meant.length >= 3 && names.some((name) => name.startsWith(meant)) ? [month + 1] : [],
    )
    if (begun.length === 1) return begun[0]
  }
  return meant ? undefined : 0
}

export const isoDate = (time: number): string => new Date(time).toISOString().slice(0, 10)

/** A year of two digits is the one from 80 years ago to 19 years ahead. */
function fullYear(digits: string, thisYear: number): number {
  const earliest = thisYear - 80
  return digits.length === 4 ? Number(digits) : earliest + ((Number(digits) - (earliest % 100) + 100) % 100)
}

function dateOf(order: string, numbers: readonly string[], thisYear: number): string[] {
  const [year, month, day] = ['y', 'm', 'd'].map((field) => numbers[order.indexOf(field)] ?? '') as [
    string,
    string,
    string,
  ]
  if (!/^(\d\d|[1-9]\d{3})$/.test(year) || month.length > 2 || day.length > 2) return []
  const date = new Date(Date.UTC(fullYear(year, thisYear), Number(month) - 1, Number(day)))
  return date.getUTCMonth() === Number(month) - 1 && date.getUTCDate() === Number(day) ? [isoDate(date.getTime())] : []
}

/** Each date that a text can mean, as YYYY-MM-DD. None when there is no such day, and undefined when it is no date. */
export function readDates(text: string, locale: string | undefined, thisYear: number): readonly string[] | undefined {
  if (text.length > LONGEST_VALUE || /[^\p{L}\p{M}\d\s.,/'’،、()\u200c־׳॰-]/u.test(fold(text))) return undefined
  const own = spellingOf(locale)
  const words = wordsOf(text)
  const numbers = tokensOf(text).filter((token) => /^\d/.test(token))
  const month = monthIn(
    words,
    [own, spellingOf('en')].filter((spelling) => spelling !== undefined),
  )
  // 1404 and 2568 are years of other calendars there, and two digits could be either's.
  if (month === undefined || (own?.ownEra && !numbers.some((digits) => /^(19|20|21)\d\d$/.test(digits))))
    return undefined
  const readings = (orders: readonly string[], fields: readonly string[]): string[] => [
    ...new Set(orders.flatMap((order) => dateOf(order, fields, thisYear))),
  ]
  const yearFirst = numbers[0]?.length === 4
  if (numbers.length === 2 && month > 0) {
    if (!yearFirst && (numbers[1] ?? '').length < 2) return undefined
    const shortYearFirst = own?.order === 'ymd' && numbers[1]?.length === 2
    return readings(yearFirst ? ['ydm'] : shortYearFirst ? ['ydm', 'dym'] : ['dym'], [...numbers, String(month)])
  }
  if (
    numbers.length !== 3 ||
    words.some(
      (word) => !ORDINALS.has(word) && ![own, spellingOf('en')].some((spelling) => spelling?.fillers.has(word)),
    )
  )
    return undefined
  if (yearFirst) return readings(['ymd'], numbers)
  const byLocale = own?.order ? readings([own.order], numbers) : []
  if (byLocale.length > 0) return byLocale
  // Those who put a short year first do not write 31/12/25 for Christmas 2031, so it is left to their locale.
  return readings(['dmy', 'mdy'], numbers)
}

const longDateOf = perLocale(
  (locale) => new Intl.DateTimeFormat(locale, { dateStyle: 'long', timeZone: 'UTC', calendar: 'gregory' }),
)

/** With the month's name, if the locale's way of writing that can be read back. */
export function writeDate(date: string, locale: string | undefined): string {
  const text = (longDateOf(locale) ?? longDateOf('en-GB'))?.format(new Date(date)) ?? date
  return readDates(text, locale, 0)?.join() === date ? text : date
}
