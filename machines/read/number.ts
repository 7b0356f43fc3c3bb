import { perLocale } from './locale.ts'
import { foldValue } from './text.ts'

/** Each number that a text can mean, as JavaScript writes it: none, one, or the whole reading and then the fraction. */
export type Numerals = readonly [] | readonly [string] | readonly [whole: string, fraction: string]

const marksOf = perLocale((locale) => {
  // Spain and Mexico use the two marks the opposite way round.
  if (locale.language === 'es' && !locale.region) return undefined
  const parts = new Intl.NumberFormat(locale, { numberingSystem: 'latn' }).formatToParts(1234567.5)
  const mark = (type: string): string | undefined => parts.find((part) => part.type === type)?.value
  return { decimal: mark('decimal'), group: mark('group') }
})

const PLAIN = /^\d{1,15}$/
// A mark at the end closes the sentence.
const SHAPE = /^([+-]?) ?([\d.,' ٫]*\d)[.,]?$/
// In threes, or as in India: 12,34,567.
const GROUPED = /^[1-9]\d{0,2}([.,' ])(?:\d{3}\1)*\d{3}$|^[1-9]\d?,(?:\d{2},)+\d{3}$/

function ungrouped(whole: string): string | undefined {
  if (/^\d+$/.test(whole)) return whole
  return GROUPED.test(whole) ? whole.replace(/\D/g, '') : undefined
}

function withFraction(body: string): string | undefined {
  const [, whole, mark = '', fraction] = /^(.*)([.,٫])(\d+)$/.exec(body) ?? []
  if (whole === undefined || whole.includes(mark)) return undefined
  const digits = whole === '' ? '0' : ungrouped(whole)
  return digits && `${digits}.${fraction}`
}

export function readNumerals(text: string, locale: string | undefined): Numerals {
  if (PLAIN.test(text)) return [text]
  const [, sign, body] = SHAPE.exec(foldValue(text).replace(/[’ʼ٬]/g, "'").replaceAll('،', ',')) ?? []
  if (body === undefined) return []
  const [whole, fraction] = [ungrouped(body), withFraction(body)].map(
    (digits) => digits && (sign === '-' ? '-' : '') + digits,
  )
  // The wide comma parts thousands or the items of a list, and never a fraction.
  if (!whole && text.includes('，') && !body.includes('.')) return []
  if (!whole) return fraction ? [fraction] : []
  if (!fraction) return [whole]
  const mark = body.at(-4)
  const marks = marksOf(locale)
  if (mark === marks?.decimal) return [fraction]
  return mark === marks?.group ? [whole] : [whole, fraction]
}

/** Undefined when a number cannot hold all of the digits. */
export function toNumber(numeral: string): number | undefined {
  const value = Number(numeral) + 0
  if (numeral.length <= 15 || (Number.isSafeInteger(value) && !numeral.includes('.'))) return value
  const significant = (digits: string): string => digits.replace(/e.*|\D/g, '').replace(/^0+|0+$/g, '')
  const exact = Math.abs(value) <= Number.MAX_SAFE_INTEGER && significant(String(value)) === significant(numeral)
  return exact ? value : undefined
}
