import { perLocale } from './locale.ts'
import { fold, LONGEST_VALUE } from './text.ts'

const squeezed = (text: string): string => fold(text).replace(/[\s.]/g, '')

const clockOf = perLocale((locale) => {
  const format = new Intl.DateTimeFormat(locale, { hour: 'numeric', hour12: true, timeZone: 'UTC' })
  const [am, pm] = [9, 21].map((hour) => {
    const period = format.formatToParts(Date.UTC(2001, 0, 1, hour)).find(({ type }) => type === 'dayPeriod')
    return period && squeezed(period.value)
  })
  const twelveHours = new Intl.DateTimeFormat(locale, { hour: 'numeric' }).resolvedOptions().hour12 === true
  // English with no region is written all over the world, with both clocks.
  return { am, pm, twelveHours: locale.language === 'en' && !locale.region ? undefined : twelveHours }
})

const SHAPE = /^(\D*?)(\d{1,2})(?:(?: ?[:.,h時时点點시] ?|[ -]|)(\d\d)(?::00)?)?(\D*)$/
const UNITS = /^(h|hr|hrs|uhr|ч|o['’]?clock|[時时点點시分분])/

const clockTime = (hour: number, minute: string): string => `${String(hour).padStart(2, '0')}:${minute}`

/**
 * Each time of day that a text can mean, as HH:MM. `7:30` means two, unless the locale's clocks have 24 hours.
 * `10:30` means two only where they have 12, and `07:30` never does.
 */
export function readTimes(text: string, locale: string | undefined): readonly string[] {
  const [, before = '', digits, minute = '00', after = ''] =
    (text.length <= LONGEST_VALUE && SHAPE.exec(fold(text))) || []
  if (digits === undefined || Number(minute) > 59) return []
  const hour = Number(digits)
  const clock = clockOf(locale)
  const period = squeezed(before) + squeezed(after).replace(UNITS, '')
  if (period === '') {
    if (hour > 23) return []
    const lastOpenHour = clock?.twelveHours === undefined ? 9 : clock.twelveHours ? 12 : 0
    const open = hour <= lastOpenHour && !digits.startsWith('0')
    return open ? [clockTime(hour % 12, minute), clockTime((hour % 12) + 12, minute)] : [clockTime(hour, minute)]
  }
  const am = [clock?.am, 'am', 'a'].includes(period)
  if (!am && ![clock?.pm, 'pm', 'p'].includes(period)) return []
  if (hour > 12) return !am && hour < 24 ? [clockTime(hour, minute)] : []
  return [clockTime((hour % 12) + (am ? 0 : 12), minute)]
}
