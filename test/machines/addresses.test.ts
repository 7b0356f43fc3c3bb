import fc from 'fast-check'
import { getCountries, getExampleNumber } from 'libphonenumber-js/min'
import examples from 'libphonenumber-js/mobile/examples'
import { expect, test } from 'vitest'
import { readEmail } from '../../machines/read/email.ts'
import { readPhone, readSharedPhone } from '../../machines/read/phone.ts'
import { asTyped, WORDS } from './typing.ts'

const SETTINGS = { seed: 5, numRuns: 1000 }

test.each([
  ['Ann.Smith+news@Example.co.uk', 'ann.smith+news@example.co.uk'],
  ["o'neil@example.ie.", "o'neil@example.ie"],
  ['<ann@example.com>', 'ann@example.com'],
  ['«ann@example.com»!', 'ann@example.com'],
  ['mailto:ann@example.com', 'ann@example.com'],
  ['ann @ mail.example.com', 'ann@mail.example.com'],
  ['ann@mail. Ru', 'ann@mail.ru'],
  ['ａｎｎ＠ｅｘａｍｐｌｅ．ｃｏｍ。', 'ann@example.com'],
  ['İnfo@example.com.tr', 'info@example.com.tr'],
  ['jörg@müller.de', 'jörg@müller.de'],
  ['иван@почта.рф', 'иван@почта.рф'],
  ['用户@例子.广告', '用户@例子.广告'],
])('%s is an address', (text, address) => expect(readEmail(text)).toBe(address))

test.each([
  'Sure. ann@example.com',
  'ann. smith@example.com',
  'ann@example.com. Thanks',
  'ann@example.com. No',
  'ann@example.com.Thanks',
  'ann@gmail. Thanks',
  'insta @ann.me',
  'email:ann@example.com',
  'ann@example.com😊',
  'ann@example.com?',
  'ann@example.com/bob@example.com',
  'https://ann@example.com',
  'ann..smith@example.com',
  'meet@5.30',
  '我的邮箱是ann@example.com',
  '邮箱是12345@qq.com',
  'ann@example.com입니다',
  'аnn@example.com',
  `ann@${'a-'.repeat(120)}!`,
])('%s is not one address', (text) => expect(readEmail(text)).toBeUndefined())

const emails = fc
  .tuple(
    fc.stringMatching(/^[a-z\d]{1,8}([._+-][a-z\d]{1,6}){0,2}$/),
    fc.stringMatching(/^[a-z]{1,8}(-[a-z\d]{1,4})?\.(com|de|co\.uk|museum)$/),
  )
  .map((parts) => parts.join('@'))

test('an address is read in any case, and through invisible marks', () => {
  fc.assert(
    fc.property(
      emails.chain((address) => fc.tuple(fc.constant(address), asTyped(address))),
      ([address, text]) => readEmail(text) === address,
    ),
    SETTINGS,
  )
})

test('no word or second address beside it becomes part of it', () => {
  const other = fc.oneof(fc.constantFrom(...WORDS), emails)
  const mark = fc.constantFrom(' ', '. ', ', ', ': ', ':', '\n', '.\n', ' - ', '/', '! ')
  fc.assert(
    fc.property(emails, other, mark, fc.boolean(), (address, other, mark, first) => {
      expect(readEmail(first ? other + mark + address : address + mark + other)).toBeUndefined()
    }),
    SETTINGS,
  )
})

test.each([
  ['+44 07700 900123', '+447700900123'],
  ['+44 (0)20 7946 0123', '+442079460123'],
  ['+39 (0)6 6988 4857', '+390669884857'],
  ['+34 (0)612 345 678', '+34612345678'],
  ['+7 8 912 345-67-89', '+79123456789'],
  ['+7 (800) 555-35-35', '+78005553535'],
  ['+36 06 20 123 4567', '+36201234567'],
  ['+49 (0)30/1234567', '+49301234567'],
  ['+۹۸ ۰۹۱۲ ۳۴۵ ۶۷۸۹', '+989123456789'],
  ['tel:+1-555-555-0100', '+15555550100'],
  ['+52 1 55 1234 5678', '+5215512345678'],
  ['+888 0123 4567', '+88801234567'],
  ['+800 1234 5678', '+80012345678'],
])('%s is a phone number', (text, number) => expect(readPhone(text)).toBe(number))

test.each([
  '07700 900123',
  '+44 7700 9001',
  '+1 415 555 2671 12',
  '+1 415 555 2671 ext. 12',
  '+49 30 1234567/68',
  '+49 30 1234567\n2',
  '+44 +44 7700 900123',
  '+44 44 7700 900123',
  '+999 1234 5678',
  '\u202e+44 7700 900123',
])('%s is not one phone number', (text) => expect(readPhone(text)).toBeUndefined())

const mobiles = getCountries().flatMap((country) => getExampleNumber(country, examples) ?? [])

test("every country's number is read, with or without its trunk prefix, in any script", () => {
  expect(mobiles.length).toBeGreaterThan(200)
  const texts = fc.constantFrom(...mobiles).chain((mobile) => {
    const spellings = [
      mobile.formatInternational(),
      mobile.number.replace('+', '00'),
      `+${mobile.countryCallingCode} ${mobile.formatNational()}`,
    ]
    return fc.tuple(fc.constant(mobile.number), fc.constantFrom(...spellings).chain(asTyped))
  })
  fc.assert(
    fc.property(texts, ([number, text]) => {
      expect(readPhone(text), text).toBe(number)
    }),
    { ...SETTINGS, numRuns: 3000 },
  )
})

test('two numbers, or one beside a word, are never read as one', () => {
  const written = fc.constantFrom(...mobiles).map((mobile) => mobile.formatInternational())
  const other = fc.oneof(written, fc.constantFrom(...WORDS))
  fc.assert(
    fc.property(written, other, fc.constantFrom(' ', ', ', ' / ', '\n'), (number, other, mark) => {
      expect([readPhone(number + mark + other), readPhone(other + mark + number)]).toEqual([undefined, undefined])
    }),
    SETTINGS,
  )
})

test("a contact's number gets a plus only where it has a country code", () => {
  expect(readSharedPhone('9996612345', 'own')).toBe('+9996612345')
  expect(readSharedPhone('447400123456', 'registered')).toBe('+447400123456')
  for (const national of ['4155552671', '(415) 555-2671', '89123456789', '07400123456'])
    expect(readSharedPhone(national, 'registered')).toBeUndefined()
  expect(readSharedPhone('447400123456', undefined)).toBeUndefined()
})
