import { perLocale } from './locale.ts'
import { fold, foldValue } from './text.ts'

const squeezed = (text: string): string => fold(text).replace(/[\s.]/g, '')

const clockOf = perLocale((locale) => {
  const format = new Intl.DateTimeFormat(locale, { hour: 'numeric', hour12: true, timeZone: 'UTC' })
  const [am, pm] = [9, 21].map((hour) => {
    const period = format.formatToParts(Date.UTC(2001, 0, 1, hour)).find(({ type }) => type === 'dayPeriod')
    return period && squeezed(period.value)
  })
  const periodFirst = format.formatToParts(0)[0]?.type === 'dayPeriod'
  const twelveHours = new Intl.DateTimeFormat(locale, { hour: 'numeric' }).resolvedOptions().hour12 === true
  // English with no region is written all over the world, with both clocks.
  return { am, pm, periodFirst, twelveHours: locale.language === 'en' && !locale.region ? undefined : twelveHours }
})

const SHAPE = /^(\D*?)(\d{1,2})(?:( ?[:.,h時时点點시] ?|[ -]|)(\d\d)(?::00)?)?(\D*)$/
const HOURS = /^(hrs|hr|h|uhr|ч|o['’]?clock|[時时点點시])/
const MINUTES = /^[分분]/

const clockTime = (hour: number, minute: string): string => `${String(hour).padStart(2, '0')}:${minute}`

/**
 * Each time of day that a text can mean, as HH:MM. `7:30` means two, unless the locale's clocks have 24 hours.
 * `10:30` means two only where they have 12, and `07:30` never does.
 */
export function readTimes(text: string, locale: string | undefined): readonly string[] {
  const [, before = '', digits, mark, minute = '00', after = ''] = SHAPE.exec(foldValue(text)) ?? []
  if (digits === undefined || Number(minute) > 59) return []
  // 14-30 is a time, but 10-12 and 10, 12 can be two hours.
  if (/[,-]|^ $/.test(mark ?? '') && minute !== '00' && Number(minute) <= 24) return []
  const hour = Number(digits)
  const clock = clockOf(locale)
  const [prefix, suffix] = [
    squeezed(before),
    squeezed(after).replace(mark && MINUTES.test(after) ? MINUTES : HOURS, ''),
  ]
  // Before a number, "a" is "at" in Italian, and "am" is "on the" in German.
  if (before !== '' && (suffix !== '' || prefix === '' || (!clock?.periodFirst && /^[ap]m?$/.test(prefix)))) return []
  const period = prefix + suffix
  if (period === '') {
    if (hour > 23) return []
    const lastOpenHour = clock?.twelveHours === undefined ? 9 : clock.twelveHours ? 12 : 0
    const open = hour <= lastOpenHour && !digits.startsWith('0')
    return open ? [clockTime(hour % 12, minute), clockTime((hour % 12) + 12, minute)] : [clockTime(hour, minute)]
  }
  const am = [clock?.am, 'am', 'a'].includes(period)
  if (!am && ![clock?.pm, 'pm', 'p'].includes(period)) return []
  // Only where the period comes first, as in Japan, does the afternoon have an hour 0.
  if (hour === 0 && !am && prefix === '') return []
  if (hour > 12) return !am && hour < 24 ? [clockTime(hour, minute)] : []
  return [clockTime((hour % 12) + (am ? 0 : 12), minute)]
}
