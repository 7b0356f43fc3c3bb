import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { definePhrases, dictionary, fmt, phrases, plainText, t } from '../../src/message/index.ts'
import { payloadOf } from './scene.ts'

const none = () => undefined

describe('t', () => {
  const translate = dictionary({ en: { hi: '{ $b } and {$a}, { $b }', item: 'tea' } }).translator('en')

  test('formatted arguments keep their entities wherever the translation puts them', () => {
    expect(payloadOf(fmt.italic(t('hi', { a: t('item'), b: fmt.bold('Bo') })), { translate })).toMatchObject({
      text: 'Bo and tea, Bo',
      entities: [
        { type: 'italic', offset: 0, length: 14 },
        { type: 'bold', offset: 0, length: 2 },
        { type: 'bold', offset: 12, length: 2 },
      ],
    })
  })

  test("a user's text stays text, even one that looks like a variable or a placeholder", () => {
    const written = fc.string({
      unit: fc.constantFrom('{ $b }', '$&', '\ufdd0', '\ufdd1', '0', '1', '\ufdd00\ufdd1', '*'),
    })
    fc.assert(
      fc.property(written, (a) => {
        const { text, entities } = payloadOf(t('hi', { b: fmt.bold('B'), a }), { translate })
        expect(text).toBe(`B and ${a}, B`)
        expect(entities).toHaveLength(2)
      }),
      { seed: 3 },
    )
  })

  test('the fallback serves where no language has the key', () => {
    expect(plainText(t('new', { n: 2 }, { fallback: 'Only { $n }.' }), translate)).toBe('Only 2.')
    expect(plainText(t('item', undefined, { fallback: 'coffee' }), translate)).toBe('tea')
  })

  test('a missing key or argument is named', () => {
    expect(() => plainText(t('constructor'), translate)).toThrow(/No language has the message "constructor"/)
    expect(() => plainText(t('hi', { a: 1 }), translate)).toThrow(/"hi" needs the argument "b"/)
    expect(() => plainText(t('hi', { a: undefined as never }), translate)).toThrow(/argument "a" of "hi" is undefined/)
  })
})

describe('phrases', () => {
  const shop = definePhrases('shop', { soldOut: 'Sold out.', left: 'Only { $count } left.' })

  test('have a default, and a key that rewords them', () => {
    const translate = dictionary({
      en: { 'shop-sold-out': 'Gone.', 'statechat-outdated-button': 'Too late.' },
    }).translator('de')
    const all = [shop.soldOut, shop.left({ count: 2 }), phrases.outdatedButton]
    expect(all.map((text) => plainText(text, none))).toEqual([
      'Sold out.',
      'Only 2 left.',
      'This button is no longer active.',
    ])
    expect(all.map((text) => plainText(text, translate))).toEqual(['Gone.', 'Only 2 left.', 'Too late.'])
  })

  test('cannot share a key', () => {
    expect(() => definePhrases('shop', { soldOut: 'Other.' })).toThrow(/"shop-sold-out" is defined twice/)
  })

  test("of the library are English for English readers, whatever the bot's fallback", () => {
    const languages = dictionary({ de: { 'statechat-outdated-button': 'Zu spät.' }, en: {} }, { fallback: 'de' })
    const said = (locale: string) => plainText(phrases.outdatedButton, languages.translator(locale))
    expect([said('en-GB'), said('fr')]).toEqual(['This button is no longer active.', 'Zu spät.'])
  })
})

describe('choosing a language', () => {
  const tags = ['de', 'en', 'pt', 'pt_br', 'zh-Hans', 'zh-Hant', 'es-MX']
  const languages = dictionary(
    Object.fromEntries(tags.map((tag) => [tag, { tag, ...(tag !== 'pt_br' && { base: tag }) }])),
  )

  test.each([
    ['pt-br', 'pt_br'],
    ['pt-PT', 'pt'],
    ['pt', 'pt'],
    ['DE_at', 'de'],
    ['zh-TW', 'zh-Hant'],
    ['zh', 'zh-Hans'],
    ['es', 'es-MX'],
    ['fr', 'en'],
    ['', 'en'],
    ['__proto__', 'en'],
    [undefined, 'en'],
  ])('%s reads %s', (locale, tag) => {
    expect(languages.translator(locale)('tag', undefined)).toBe(tag)
  })

  test('a key that a region lacks comes from its language', () => {
    expect(languages.translator('pt-BR')('base', undefined)).toBe('pt')
  })

  test('translators are cached, and the fallback is listed first', () => {
    expect(languages.translator('de')).toBe(languages.translator('de'))
    expect(languages.locales).toEqual(['en', 'de', 'pt', 'pt-BR', 'zh-Hans', 'zh-Hant', 'es-MX'])
  })

  test('a slip in one translation gives the fallback', () => {
    const slipped = dictionary({ en: { hi: 'Hi { $name }' }, de: { hi: 'Hallo { $nmae }' } })
    expect(plainText(t('hi', { name: 'Bo' }), slipped.translator('de'))).toBe('Hi Bo')
  })

  test.each([
    [() => dictionary({}), /No language/],
    [() => dictionary({ de: {}, fr: {} }), /"en" has no messages.*de, fr/],
    [() => dictionary({ english: {} }), /"english" is no language tag/],
    [() => dictionary({ 'pt-BR': {}, pt_br: {} }), /given twice/],
    [() => dictionary({ hello: 'Hi' } as never), /by language/],
  ])('mistake %# is named', (make, problem) => {
    expect(make).toThrow(problem)
  })
})
