import fc from 'fast-check'
import { expect, test } from 'vitest'
import { isoDate, readDates, writeDate } from '../../machines/read/date.ts'
import { readTimes } from '../../machines/read/time.ts'

const read = (text: string, locale?: string) => readDates(text, locale, 2030)

const LOCALES = 'en-US en-GB de fr es pt-BR it nl pl cs ru uk tr el fi sv hu lt ja zh ko ar-EG he hi id vi ca'.split(
  ' ',
)
const SETTINGS = { seed: 5, numRuns: 1500 }
const days = fc.integer({ min: -7000, max: 29_000 }).map((day) => day * 86_400_000)

test.each([
  ['2025-04-03', undefined, '2025-04-03'],
  ['٢٠٢٥/٤/٣', undefined, '2025-04-03'],
  ['25.12.2025', undefined, '2025-12-25'],
  ['12/25/25', undefined, '2025-12-25'],
  ['04/04/85', undefined, '1985-04-04'],
  ['03/04/25', 'en-US', '2025-03-04'],
  ['03/04/25', 'en-GB', '2025-04-03'],
  ['3.4.25', 'de', '2025-04-03'],
  ['25/04/03', 'ja', '2025-04-03'],
  ['the 3rd of APRIL, 2025', undefined, '2025-04-03'],
  ['Thu Sept 4 2025', 'de', '2025-09-04'],
  ['3 апреля 2025 года', 'ru', '2025-04-03'],
  ['1er fevrier 2025', 'fr', '2025-02-01'],
  ['4 mar 2025', 'es', '2025-03-04'],
  ['29 Feb 2024', undefined, '2024-02-29'],
])('%s in %s', (text, locale, date) => expect(read(text, locale)).toEqual([date]))

test('with no locale to decide, 03/04/25 is two dates', () => {
  for (const locale of [undefined, 'en', 'zz']) expect(read('03/04/25', locale)).toEqual(['2025-04-03', '2025-03-04'])
})

test.each(['29 Feb 2025', '31.04.2025', '2025-13-01', '0/0/00'])('%s is no day', (text) =>
  expect(read(text)).toEqual([]),
)

test.each([
  '',
  'soon',
  '3 April',
  '3/4',
  'April 2025',
  '3 Ju 2025',
  '1 2 3 4',
  '10:11:12',
  '3 April May 2025',
  '1 April 2 2025',
])('"%s" is no date', (text) => expect(read(text)).toBeUndefined())

test('a year of another calendar is not taken for a Gregorian one', () => {
  expect([read('۱۴۰۴/۷/۱۶', 'fa'), read('8/10/2568', 'th'), read('8/10/68', 'th')]).toEqual([
    undefined,
    undefined,
    undefined,
  ])
  expect(read('۲۰۲۵/۱۰/۸', 'fa')).toEqual(['2025-10-08'])
})

test('a date is read as its locale writes it, in any style', () => {
  const formats = LOCALES.flatMap((locale) =>
    (['short', 'medium', 'long', 'full'] as const).map(
      (dateStyle) => [locale, new Intl.DateTimeFormat(locale, { dateStyle, timeZone: 'UTC' })] as const,
    ),
  )
  fc.assert(
    fc.property(days, fc.constantFrom(...formats), (time, [locale, format]) => {
      const text = format.format(time)
      expect(read(text, locale), `${text} in ${locale}`).toEqual([isoDate(time)])
    }),
    SETTINGS,
  )
})

test('what is offered for an ambiguous date is read one way', () => {
  fc.assert(
    fc.property(days, fc.constantFrom(undefined, 'en', 'th', 'fa', ...LOCALES), (time, locale) => {
      expect(read(writeDate(isoDate(time), locale), locale)).toEqual([isoDate(time)])
    }),
    { ...SETTINGS, numRuns: 300 },
  )
})

test('any text gives real days or nothing', () => {
  const piece = fc.oneof(
    fc.nat(40).map(String),
    fc.nat(2100).map(String),
    fc.constantFrom('may', 'Feb', 'th'),
    fc.string({ unit: 'binary', maxLength: 2 }),
  )
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 4 }), fc.constantFrom(' ', '/', '.'), (pieces, mark) => {
      for (const date of read(pieces.join(mark)) ?? []) expect(isoDate(Date.parse(date))).toBe(date)
    }),
    SETTINGS,
  )
})

test.each([
  ['14:30', undefined, ['14:30']],
  ['1430', undefined, ['14:30']],
  ['14h30', 'fr', ['14:30']],
  ['9.15 Uhr', 'de', ['09:15']],
  ['2:30 P.M.', undefined, ['14:30']],
  ['12am', undefined, ['00:00']],
  ['12 pm', undefined, ['12:00']],
  ['07:30', 'en-US', ['07:30']],
  ['10:30', 'en', ['10:30']],
  ['7:30', undefined, ['07:30', '19:30']],
  ['10:30', 'en-US', ['10:30', '22:30']],
  ['24:30', undefined, []],
  ['10:60', undefined, []],
  ['14 am', undefined, []],
  ['in 10 minutes', undefined, []],
])('the time %s in %s', (text, locale, times) => expect(readTimes(text, locale)).toEqual(times))

test('a time is read as its locale writes it', () => {
  const formats = LOCALES.map(
    (locale) => [locale, new Intl.DateTimeFormat(locale, { timeStyle: 'short', timeZone: 'UTC' })] as const,
  )
  fc.assert(
    fc.property(fc.nat(1439), fc.constantFrom(...formats), (minutes, [locale, format]) => {
      const text = format.format(minutes * 60_000)
      expect(readTimes(text, locale), `${text} in ${locale}`).toEqual([
        new Date(minutes * 60_000).toISOString().slice(11, 16),
      ])
    }),
    SETTINGS,
  )
})
