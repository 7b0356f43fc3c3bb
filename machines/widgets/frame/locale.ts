import { currentChat } from 'statechat'
import type { Rule } from './options.ts'

const MOST_KEPT = 500
const kept = new Map<string, unknown>()

/** Making an `Intl` object costs far more than using one. */
export function cached<Value>(key: string, make: () => Value): Value {
  if (!kept.has(key)) {
    if (kept.size >= MOST_KEPT) kept.clear()
    kept.set(key, make())
  }
  return kept.get(key) as Value
}

function supported(tag: unknown): string | undefined {
  try {
    return typeof tag === 'string' ? Intl.DateTimeFormat.supportedLocalesOf(tag)[0] : undefined
  } catch {
    return undefined
  }
}

export const LOCALE_RULE: Rule = {
  fits: (tag) => supported(tag) !== undefined,
  expected: "a language tag, such as 'de' or 'en-GB'",
}

/** By default the turn's language. An unknown one is English, and not whatever the host is set to. */
export const localeOf = (tag = currentChat().locale): string => cached(`locale ${tag}`, () => supported(tag) ?? 'en')

export function numberLabel(value: number, options: Intl.NumberFormatOptions = { maximumFractionDigits: 6 }): string {
  const locale = localeOf()
  return cached(`number ${locale} ${JSON.stringify(options)}`, () => new Intl.NumberFormat(locale, options)).format(
    value,
  )
}

/** Writes a day or a time of day, which is given as that moment in UTC. */
export function dateLabel(moment: number, locale: string, options: Intl.DateTimeFormatOptions): string {
  const make = (): Intl.DateTimeFormat =>
    new Intl.DateTimeFormat(locale, { ...options, calendar: 'gregory', timeZone: 'UTC' })
  // Versions of Node differ in which spaces they write.
  return cached(`date ${locale} ${JSON.stringify(options)}`, make)
    .format(moment)
    .replace(/\s/g, ' ')
}
