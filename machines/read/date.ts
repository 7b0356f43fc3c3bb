import { perLocale } from './locale.ts'
import { numbersIn, type Spelling, spellingOf, wordsOf } from './spelling.ts'
import { foldValue } from './text.ts'

const ORDINALS = ['st', 'nd', 'rd', 'th', 'er', 'o', 'го', '号']
const FILLERS = new Set([...ORDINALS, 'of', 'the', 'года', 'року'])

const isFiller = (word: string, spellings: readonly Spelling[]): boolean =>
  FILLERS.has(word) || spellings.some(({ fillers, weekdays }) => fillers.has(word) || weekdays.has(word))

/** The months that the words can name. "mar" begins November in Finnish, so languages can differ. */
function monthsIn(words: readonly string[], spellings: readonly Spelling[]): number[] {
  const meant = words.filter((word) => !isFiller(word, spellings)).join('')
  // "mar" is both a Tuesday and March in Spanish.
  const candidates = meant ? [meant, words.join('')] : words.toReversed()
  const found = spellings.flatMap(({ months }) => {
    const exact = candidates.map((word) => months.findIndex((names) => names.includes(word))).find((at) => at >= 0)
    const begun = months.flatMap((names, at) =>
      meant.length >= 3 && names.some((name) => name.startsWith(meant)) ? [at] : [],
    )
    return exact ?? (begun.length === 1 ? begun : [])
  })
  return [...new Set(found)].map((at) => at + 1)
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

/** A text that may be a date. `around` has what stands before, between and after its numbers. */
interface Written {
  readonly numbers: readonly string[]
  readonly around: readonly string[]
  /** The user's, if it is known, and then English. */
  readonly spellings: readonly Spelling[]
  readonly own: Spelling | undefined
  readonly thisYear: number
}

const datesOf = (orders: readonly string[], fields: readonly string[], thisYear: number): string[] =>
  orders.flatMap((order) => dateOf(order, fields, thisYear))

/** Whether the second number is a short year, and not the end of "10-12 March" or the hour of "10 March, 12". */
function endsInYear({
  numbers: [day, year = ''],
  around: [before = '', between = '', after = ''],
  spellings,
}: Written): boolean {
  const hasMonth = (text: string): boolean => monthsIn(wordsOf(text), spellings).length > 0
  if (year.length !== 2 || wordsOf(after).some((word) => ORDINALS.includes(word))) return false
  // "o" ends an ordinal in Spanish, and by itself is "or".
  if (/ (o|the) $/.test(between)) return false
  if (hasMonth(between)) return !/[,،、/-]/.test(between) || /^([/-])[^,/-]+\1$/.test(between)
  if (!hasMonth(before)) return false
  if (/[/-]/.test(between)) return before.endsWith(between)
  return /['’\p{L}]/u.test(between) || Number(year) > 31 || Number(year) <= Number(day)
}

function withMonthName(written: Written): string[] | undefined {
  const { numbers, around, spellings, own, thisYear } = written
  const months = monthsIn(wordsOf(around.join(' ')), spellings)
  const [first = '', second = ''] = numbers
  if (months.length === 0 || (first.length !== 4 && second.length < 3 && !endsInYear(written))) return undefined
  const orders = first.length === 4 ? ['ydm'] : own?.order === 'ymd' && second.length === 2 ? ['ydm', 'dym'] : ['dym']
  return months.flatMap((month) => datesOf(orders, [...numbers, String(month)], thisYear))
}

function inNumbers({ numbers, around, spellings, own, thisYear }: Written): string[] | undefined {
  if (!wordsOf(around.join(' ')).every((word) => isFiller(word, spellings))) return undefined
  // Solar and lunar Hijri years.
  if (numbers.some((digits) => /^1(3\d|4[0-7])\d$/.test(digits))) return undefined
  const [one = '', other = ''] = around.slice(1).map((mark) => mark.trim())
  const worded = own?.orderAfter.get(wordsOf(one).join(''))
  if (worded) return /[/-](?!\p{L})/u.test(other) ? undefined : datesOf([worded], numbers, thisYear)
  // With two kinds of mark it is a range, as 10-12.03, and with commas a list.
  const yearApart = /^[./]$/.test(one) && /^[,.]?$/.test(other) && numbers[2]?.length === 4
  if (!yearApart && (one !== other || !/^[./-]?$/.test(one))) return undefined
  if (numbers[0]?.length === 4) return datesOf(['ymd'], numbers, thisYear)
  const byLocale = own?.order ? datesOf([own.order], numbers, thisYear) : []
  // Those who put a short year first do not write 31/12/25 for Christmas 2031, so it is left to their locale.
  return byLocale.length > 0 ? byLocale : datesOf(['dmy', 'mdy'], numbers, thisYear)
}

/** Whether the date falls on the weekday that is named before or after it, if one is. */
function agrees(date: string, { numbers, around, spellings }: Written): boolean {
  const day = new Date(date).getUTCDay()
  const isMonth = (word: string): boolean => numbers.length === 2 && monthsIn([word], spellings).length > 0
  return wordsOf(`${around[0]} ${around.at(-1)}`).every((word) => {
    const days = spellings.flatMap(({ weekdays }) => weekdays.get(word) ?? [])
    return days.length === 0 || days.includes(day) || FILLERS.has(word) || isMonth(word)
  })
}

/** Each date that a text can mean, as YYYY-MM-DD. None when there is no such day, and undefined when it is no date. */
export function readDates(typed: string, locale: string | undefined, thisYear: number): readonly string[] | undefined {
  const text = foldValue(typed)
  // A dash at either end leaves a range open.
  if (/[^\p{L}\p{M}\d .,/'’،、()\u200c־׳॰-]|^-|-$/u.test(text)) return undefined
  const own = spellingOf(locale)
  const spellings = [own, spellingOf('en')].filter((spelling) => spelling !== undefined)
  const written = { ...numbersIn(text), spellings, own, thisYear }
  const { numbers } = written
  // 1404 and 2568 are years of other calendars there, and two digits could be either's. 2568 is Buddhist anywhere.
  if (own?.ownEra && !numbers.some((digits) => /^(19|20|21)\d\d$/.test(digits))) return undefined
  if (numbers.some((digits) => /^25\d\d$/.test(digits))) return undefined
  const dates = numbers.length === 2 ? withMonthName(written) : numbers.length === 3 ? inNumbers(written) : undefined
  return dates && [...new Set(dates)].filter((date) => agrees(date, written))
}

const longDateOf = perLocale(
  (locale) => new Intl.DateTimeFormat(locale, { dateStyle: 'long', timeZone: 'UTC', calendar: 'gregory' }),
)

/** With the month's name, if the locale's way of writing that can be read back. */
export function writeDate(date: string, locale: string | undefined): string {
  const text = (longDateOf(locale) ?? longDateOf('en-GB'))?.format(new Date(date)) ?? date
  return readDates(text, locale, 0)?.join() === date ? text : date
}
