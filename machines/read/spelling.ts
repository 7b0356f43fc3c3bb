import { perLocale } from './locale.ts'
import { fold } from './text.ts'

const MONTHS = Array.from({ length: 12 }, (_, month) => Date.UTC(2001, month, 15))
// From a Sunday, as `getUTCDay` counts.
const WEEK = Array.from({ length: 7 }, (_, day) => Date.UTC(2001, 0, 7 + day))
const SAMPLE = Date.UTC(2033, 10, 22)
const FIELDS: Readonly<Record<string, string>> = { 2033: 'y', 33: 'y', 11: 'm', 22: 'd' }

// Accents are often left out, and case folding leaves some behind.
const plain = (word: string): string =>
  word
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, '')
    .replaceAll('ı', 'i')
    .replaceAll('ς', 'σ')

export const wordsOf = (text: string): string[] => (fold(text).match(/[\p{L}\p{M}]+/gu) ?? []).map(plain)

/** A text's numbers, and what stands before, between and after them. */
export const numbersIn = (text: string): { numbers: string[]; around: string[] } => ({
  numbers: fold(text).match(/\d+/g) ?? [],
  around: fold(text).split(/\d+/),
})

/** How a locale writes dates. */
export interface Spelling {
  /** Each month's names, with their words joined. */
  readonly months: readonly (readonly string[])[]
  /** Words such as "de" and "г." that say nothing of the date. */
  readonly fillers: ReadonlySet<string>
  /** For each word of a weekday's name, the days that have it. */
  readonly weekdays: ReadonlyMap<string, readonly number[]>
  /** Whether the locale counts years its own way, as in Iran and Thailand. */
  readonly ownEra: boolean
  /** Of the numbers in a short date. Undefined where the language's countries disagree. */
  readonly order: 'dmy' | 'mdy' | 'ymd' | undefined
  /** The order of three numbers by the word after the first, as in 2033年11月22日. */
  readonly orderAfter: ReadonlyMap<string, string>
}

export const spellingOf = perLocale((locale): Spelling => {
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
  const week = written([{ weekday: 'long' }, { weekday: 'short' }, { dateStyle: 'full' }], WEEK)
  // The week is in January, whose name is in each of its dates.
  const others = [...shared, ...(names[0]?.flat() ?? [])]
  const daysWith = (word: string): number[] => week.flatMap((day, index) => (day.flat().includes(word) ? [index] : []))
  const order = formatOf({ dateStyle: 'short' })
    .formatToParts(0)
    .flatMap(({ type }) => (['day', 'month', 'year'].includes(type) ? [type[0]] : []))
    .join('')
  const worded = (['medium', 'long'] as const).flatMap((dateStyle) => {
    const { numbers, around } = numbersIn(formatOf({ dateStyle }).format(SAMPLE))
    const word = wordsOf(around[1] ?? '').join('')
    return word && numbers.length === 3 ? [[word, numbers.map((digits) => FIELDS[digits]).join('')] as const] : []
  })
  return {
    months: names.map((month) =>
      month.map((name) => name.filter((word) => !shared.includes(word)).join('')).filter(Boolean),
    ),
    fillers: new Set(shared),
    weekdays: new Map(week.flat(2).flatMap((word) => (others.includes(word) ? [] : [[word, daysWith(word)]]))),
    ownEra: new Intl.DateTimeFormat(locale).resolvedOptions().calendar !== 'gregory',
    order:
      locale.language === 'en' && !locale.region
        ? undefined
        : (['dmy', 'mdy', 'ymd'] as const).find((known) => known === order),
    orderAfter: new Map(worded),
  }
})
