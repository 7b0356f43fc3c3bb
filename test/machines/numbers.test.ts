import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readNumerals, toNumber } from '../../machines/read/number.ts'
import { asTyped, WORDS } from './typing.ts'

const read = (text: string, locale?: string) => readNumerals(text, locale).map(toNumber)

const LOCALES = 'en en-IN de de-CH fr ru pt-BR es-ES es-MX ar-EG fa bn mr my ne sv tr ja'.split(' ')
const SETTINGS = { seed: 5, numRuns: 1000 }

test.each([
  ['\u00a0 42\u200b ', 42],
  ['+7', 7],
  ['−3', -3],
  ['- 3', -3],
  ['-0', 0],
  ['１２', 12],
  ['۱۲٫۵', 12.5],
  ['१२३', 123],
  ['𝟘𝟡', 9],
  ['1,5', 1.5],
  ['.5', 0.5],
  ['30.', 30],
  ['0,123', 0.123],
  ['1234,567', 1234.567],
  ['1,234,567', 1_234_567],
  ['1.234.567,89', 1_234_567.89],
  ['1,234.5', 1234.5],
  ['1\u202f234,5', 1234.5],
  ['1’234.5', 1234.5],
  ['12,34,567', 1_234_567],
  ['9007199254740991', Number.MAX_SAFE_INTEGER],
])('%s is %d in any locale', (text, value) => {
  for (const locale of [undefined, 'en', 'de']) expect(read(text, locale)).toEqual([value])
})

test.each([
  '',
  '.',
  '-',
  '1e3',
  '0x10',
  'Infinity',
  '1 2',
  '1,2,3',
  '1.2.3',
  '12 kg',
  '2²',
  '1½',
  '1,234,56',
  '1.234,567.8',
  '--1',
  '100\n200',
  '1，2',
  '\u202e123',
  '1'.repeat(5000),
])('is no number: %#', (text) => expect(read(text)).toEqual([]))

test('only a locale decides what 1,234 is', () => {
  expect(read('1,234', 'en')).toEqual([1234])
  expect(read('1,234', 'de')).toEqual([1.234])
  expect(read('1,234.', 'de')).toEqual([1.234])
  expect(read('1.234', 'pt-br')).toEqual([1234])
  for (const undecided of [undefined, 'es', 'zz', 'not a tag']) expect(read('1,234', undecided)).toEqual([1234, 1.234])
  expect(read('1.234', 'ru')).toEqual([1234, 1.234])
})

test('digits that a number would lose are not read', () => {
  expect(read('9007199254740993')).toEqual([undefined])
  expect(read('0.12345678901234567890123')).toEqual([undefined])
  expect(read('0.000000000000000125')).toEqual([1.25e-16])
})

const amounts = fc
  .tuple(fc.integer({ min: -1e9, max: 1e9 }), fc.nat(4))
  .map(([digits, places]) => Number(`${digits}e-${places}`))

test('a number is read as its locale writes it', () => {
  const formats = new Map(
    LOCALES.map((locale) => [locale, new Intl.NumberFormat(locale, { maximumFractionDigits: 4 })]),
  )
  fc.assert(
    fc.property(amounts, fc.constantFrom(...LOCALES), (value, locale) => {
      const text = formats.get(locale)?.format(value) ?? ''
      expect(read(text, locale)).toEqual([value])
      // With no locale it may be asked again, and is never misread.
      expect(read(text)).toContain(value)
    }),
    SETTINGS,
  )
})

test('a number is read through other digits and invisible marks, and never from two or beside a word', () => {
  const english = new Intl.NumberFormat('en', { maximumFractionDigits: 4 })
  const typed = amounts.chain((value) => fc.tuple(fc.constant(value), asTyped(english.format(value))))
  const marks = fc.constantFrom('-', ' - ', '–', '/', ', ', '\n', '..', '+', ':', ' or ')
  fc.assert(
    fc.property(typed, fc.nat(999), marks, fc.constantFrom(...WORDS), ([value, text], other, mark, word) => {
      expect(read(text, 'en'), text).toEqual([value])
      for (const wrong of [`${other}${mark}${text}`, `${word} ${text}`, `${text} ${word}`])
        expect(read(wrong, 'en'), wrong).toEqual([])
    }),
    SETTINGS,
  )
})

test('whatever is read has the digits that were typed', () => {
  let numerals = 0
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."0123456789,.' -") }), (text) => {
      for (const numeral of readNumerals(text, undefined)) {
        numerals++
        expect(numeral).toMatch(/^-?\d+(\.\d+)?$/)
        expect(BigInt(numeral.replace(/\D/g, ''))).toBe(BigInt(text.replace(/\D/g, '')))
      }
    }),
    SETTINGS,
  )
  expect(numerals).toBeGreaterThan(300)
})
