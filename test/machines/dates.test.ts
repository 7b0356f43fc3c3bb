import fc from 'fast-check'
import { expect, test } from 'vitest'
import { isoDate, readDates, writeDate } from '../../machines/read/date.ts'
import { readTimes } from '../../machines/read/time.ts'
import { asTyped, WORDS } from './typing.ts'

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
  ['Apr 3rd, 25', undefined, '2025-04-03'],
  ['25.12 2025', undefined, '2025-12-25'],
  ['25年4月3日(木)', 'ja', '2025-04-03'],
  ['3 tháng 4 năm 2025', 'vi', '2025-04-03'],
  ['Friday 03/04/26', undefined, '2026-04-03'],
  ['2025 оны 4-р сарын 3', 'mn', '2025-04-03'],
  ['14 July 1789', undefined, '1789-07-14'],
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
  '10-12 March',
  '10 12 March',
  'March 10-12',
  'March 10, 12',
  'March 10th, 12th',
  '10 March, 12',
  '10 March - 12',
  '10 March o 12',
  '10-12.03',
  '10.-12.03.',
  '10-12 2025',
  '1, 2, 10',
  '10\n11\n12',
  '3 April 2025 -',
  '1404/07/16',
  '8 October 2568',
])('"%s" is no date', (text) => expect(read(text)).toBeUndefined())

test('a month that two languages name differently is two dates', () => {
  expect(read('3 Mar 2025', 'fi')).toEqual(['2025-11-03', '2025-03-03'])
})

test('a range is no date where a month is also a weekday, or a number', () => {
  expect([read('10-12 mar 2025', 'es'), read('3月10-12日', 'ja')]).toEqual([undefined, undefined])
})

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

test('a date that is written another way is read rightly, or as several of which one is right', () => {
  const two = (number: number) => String(number).padStart(2, '0')
  const texts = fc.tuple(days, fc.nat(7), fc.constantFrom('.', '/', '-', ' ')).chain(([time, form, mark]) => {
    const date = new Date(time)
    const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()]
    const [name, weekday] = [date.toUTCString().slice(8, 11), date.toUTCString().slice(0, 3)]
    const forms = [
      [day, month, year],
      [month, day, year],
      [two(day), two(month), two(year % 100)],
      [year, two(month), two(day)],
      [day, name, year],
      [day, name, two(year % 100)],
      [name, day, year],
      [`${weekday}, ${day}`, name, year],
    ]
    return fc.tuple(fc.constant(isoDate(time)), fc.constant(form), asTyped(forms[form].join(mark)))
  })
  fc.assert(
    fc.property(texts, ([date, form, text]) => {
      if (form < 3) expect(read(text), text).toContain(date)
      else expect(read(text), text).toEqual([date])
    }),
    SETTINGS,
  )
})

test('a range or a list of days is never one date', () => {
  const formats = LOCALES.flatMap((locale) =>
    [{ month: 'long' }, { month: 'short' }, { month: 'numeric' }].flatMap((month) =>
      [{}, { year: 'numeric' }, { year: '2-digit' }].map((year) => ({
        locale,
        format: new Intl.DateTimeFormat(locale, { day: 'numeric', ...month, ...year, timeZone: 'UTC' }),
      })),
    ),
  )
  const marks = fc.constantFrom('-', '–', ' - ', ', ')
  fc.assert(
    fc.property(
      days,
      fc.integer({ min: 1, max: 20 }),
      fc.constantFrom(...formats),
      marks,
      (time, span, { locale, format }, mark) => {
        const end = time + span * 86_400_000
        const listed = `${format.format(time)}${mark}${format.format(end)}`
        for (const text of [format.formatRange(time, end), listed])
          expect(read(text, locale) ?? [], `${text} in ${locale}`).toEqual([])
      },
    ),
    SETTINGS,
  )
})

test('a word beside a date, or a weekday that it does not fall on, makes it none', () => {
  const format = new Intl.DateTimeFormat('en-GB', { dateStyle: 'long', timeZone: 'UTC' })
  fc.assert(
    fc.property(
      days,
      fc.constantFrom(...WORDS),
      fc.constantFrom(...LOCALES),
      fc.integer({ min: 1, max: 6 }),
      (time, word, locale, off) => {
        const weekday = new Date(time + off * 86_400_000).toUTCString().slice(0, 3)
        for (const date of [format.format(time), isoDate(time)]) {
          expect(read(date, locale), `${date} in ${locale}`).toContain(isoDate(time))
          for (const text of [`${word} ${date}`, `${date} ${word}`])
            expect(read(text, locale), `${text} in ${locale}`).toBeUndefined()
          expect(read(`${weekday} ${date}`)).toEqual([])
        }
      },
    ),
    { ...SETTINGS, numRuns: 500 },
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
  ['10-12', 'ru', []],
  ['14-00', 'ru', ['14:00']],
  ['am 5.', 'de', []],
  ['a 5', 'it', []],
  ['10分', 'ja', []],
  ['午後3時30分', 'ja', ['15:30']],
  ['0:30 pm', undefined, []],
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

test('a time is read through other digits and invisible marks, and never from a range or beside a word', () => {
  const times = fc
    .tuple(fc.integer({ min: 13, max: 23 }), fc.integer({ min: 25, max: 59 }), fc.constantFrom(':', '.', '-', ' ', 'h'))
    .chain(([hour, minute, mark]) => fc.tuple(fc.constant(`${hour}:${minute}`), asTyped(`${hour}${mark}${minute}`)))
  const hours = fc.integer({ min: 1, max: 24 })
  const locales = fc.constantFrom(undefined, ...LOCALES)
  fc.assert(
    fc.property(times, hours, hours, fc.constantFrom(...WORDS), locales, ([time, text], from, to, word, locale) => {
      expect(readTimes(text, locale), text).toEqual([time])
      const ranges = ['-', '–', ' ', ', ', '/'].flatMap((mark) =>
        ['', ' pm', 'h'].map((unit) => `${from}${mark}${to}${unit}`),
      )
      for (const other of [...ranges, `${word} ${time}`, `${time} ${word}`, `${time}-${time}`])
        expect(readTimes(other, locale), other).toEqual([])
    }),
    { ...SETTINGS, numRuns: 500 },
  )
})
