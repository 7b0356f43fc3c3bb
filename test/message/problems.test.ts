import { expect, test } from 'vitest'
import { parseFluent } from '../../src/fluent/index.ts'
import { definePhrases, dictionary, knownPhrases, t } from '../../src/message/index.ts'

// The keys in use are noted for the whole process, so these tests have a file of their own and run in order.
const library = Object.fromEntries(knownPhrases())

test('complete languages have no problems, and a region may leave keys to its language', () => {
  const languages = dictionary({ en: { a: 'A' }, pt: { a: 'A', ...library }, 'pt-BR': {} })
  expect(languages.problems()).toEqual([])
})

test('missing keys, unknown variables and misspelt library keys are reported', () => {
  const { 'statechat-foreign-button': _, ...most } = library
  const languages = dictionary({
    en: { a: 'A', b: '{ $name }', c: 'Hi {name}', 'statechat-outdatd-button': 'Late' },
    de: { b: '{ $nmae }', c: 'C', d: 'D', ...most },
  })
  expect(languages.problems()).toEqual([
    'In "en", the message c has {name}. For a variable, write { $name }',
    '"en" lacks these messages: d',
    '"de" lacks these messages: a',
    '"de" does not translate these messages of statechat: statechat-foreign-button',
    'In "de", the message b uses variables that "en" does not: nmae',
    'No loaded part of statechat has these messages, so check their spelling: statechat-outdatd-button',
  ])
})

test("Fluent's references are checked", () => {
  expect(parseFluent({ en: '-brand = B\na = { -brand }\nb = { -brnad } { a.title } { MONEY(1) }' }).problems()).toEqual(
    ['The Fluent source of "en", line 3: b refers to what this language lacks: -brnad, a.title, MONEY()'],
  )
})

test('an empty file is reported', () => {
  expect(parseFluent({ en: '\n' }).problems()).toEqual(['The Fluent source of "en" is empty'])
})

test('keys that the code names are expected', () => {
  t('typo')
  t('optional', undefined, { fallback: 'Fine.' })
  definePhrases('shop', { soldOut: 'Sold out.' })
  expect(dictionary({ en: {}, de: library }).problems()).toEqual([
    'No language has these keys, which the code uses: typo',
    '"de" lacks these messages: shop-sold-out',
  ])
})
