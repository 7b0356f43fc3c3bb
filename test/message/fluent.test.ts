import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import fc from 'fast-check'
import { afterAll, describe, expect, test } from 'vitest'
import { loadFluent, parseFluent } from '../../src/fluent/index.ts'
import { button, fmt, keyboard, plainText, send, t } from '../../src/message/index.ts'
import { running } from './running.ts'
import { payloadOf } from './scene.ts'

const root = mkdtempSync(join(tmpdir(), 'statechat-fluent-'))
afterAll(() => rmSync(root, { recursive: true }))

function folderWith(files: Record<string, string | Uint8Array>) {
  const folder = mkdtempSync(join(root, 'locales-'))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  return folder
}

describe('messages', () => {
  const translate = parseFluent({
    ru: `
-shop = Лавка
cart = { $name }, в «{ -shop }» { $count ->
    [one] { $count } товар
    [few] { $count } товара
   *[many] { $count } товаров
  }
paid = { $done ->
    [true] Да
   *[false] Нет
  }
  .label = Оплатить { NUMBER($sum, minimumFractionDigits: 2) }
day = { DATETIME($day, month: "long", day: "numeric", timeZone: "UTC") }
`,
  }).translator('ru')

  test('have plurals and terms, and take formatted arguments with no isolation marks', () => {
    expect(payloadOf(t('cart', { name: fmt.bold('{ $count }'), count: 3 }), { translate })).toMatchObject({
      text: '{ $count }, в «Лавка» 3 товара',
      entities: [{ type: 'bold', offset: 0, length: 10 }],
    })
  })

  test("have attributes, selectors and the language's formats", () => {
    const texts = [t('paid', { done: true }), t('paid.label', { sum: 1.5 }), t('day', { day: new Date('2026-03-08') })]
    expect(texts.map((text) => plainText(text, translate))).toEqual(['Да', 'Оплатить 1,50', '8 марта'])
  })

  test('a missing argument is named', () => {
    expect(() => plainText(t('cart', { count: 1 }), translate)).toThrow(/"cart" of "ru".*\$name/)
  })
})

describe('a folder', () => {
  test('holds a file or a folder for each language, and whatever else', () => {
    const folder = folderWith({
      'en.ftl': 'a = A',
      'pt_BR/one.ftl': 'a = { b }!',
      'pt_BR/deep/two.FTL': 'b = B',
      '._en.ftl': new Uint8Array([0, 5, 22, 7]),
      'README.md': 'Notes',
    })
    const languages = loadFluent(pathToFileURL(folder))
    expect(languages.locales).toEqual(['en', 'pt-BR'])
    expect(languages.translator('pt-br')('a', undefined)).toBe('B!')
  })

  test.each([
    [() => join(root, 'absent'), /no folder .*absent/],
    [() => folderWith({ 'en.txt': 'a = A' }), /has no \.ftl file/],
    [() => folderWith({ 'messages.ftl': 'a = A' }), /"messages", from the path .*messages\.ftl, is no language tag/],
    [
      () => folderWith({ 'en/a.ftl': 'a = A', 'en/b.ftl': '\n# Note\na = B' }),
      /twice: .*a\.ftl, line 1 and .*b\.ftl, line 3/,
    ],
  ])('mistake %# is named', (make, problem) => {
    expect(() => loadFluent(make())).toThrow(problem)
  })
})

describe('a file', () => {
  const source = 'first = Grüße\nlines =\n    eins\n\n    zwei\n'
  const utf16 = (text: string) => Buffer.from(text, 'utf16le')
  const load = (content: string | Uint8Array) => loadFluent(folderWith({ 'de.ftl': content })).translator('de')

  test.each([
    ['a byte-order mark', `\ufeff${source}`],
    ['a mark from joining files', source.replace('lines', '\ufefflines')],
    ['CRLF', source.replaceAll('\n', '\r\n')],
    ['CR', source.replaceAll('\n', '\r')],
    ['no final line break', source.trimEnd()],
    ['UTF-16LE and CRLF', utf16(`\ufeff${source.replaceAll('\n', '\r\n')}`)],
    ['UTF-16BE', utf16(`\ufeff${source}`).swap16()],
  ])('with %s loads the same', (_, content) => {
    const translate = load(content)
    expect([translate('first', undefined), translate('lines', undefined)]).toEqual(['Grüße', 'eins\n\nzwei'])
  })

  test.each([
    ['Windows-1252', Buffer.from(`# Note\n${source}`, 'latin1'), /de\.ftl, line 2.*legacy code page.*UTF-8/],
    ['unmarked UTF-16', utf16(source), /UTF-16 with no byte-order mark/],
    ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), /UTF-32/],
    ['a missing sign', 'a = A\nb B\n', /de\.ftl, line 2: Expected token: "=", in "b B"/],
    ['an open brace', 'a = A\nb = { $x\nc = C\n', /de\.ftl, line [23]: Expected token: "}"/],
    ['a tab', 'a = A\n\tmore\n', /line 2.*not tabs/],
  ])('with %s is refused with the cause', (_, content, cause) => {
    expect(() => load(content)).toThrow(cause)
  })
})

describe('HTML', () => {
  const en = `
-shop = <i>Tea &amp; Co</i>
hello = <b>Hello, { $name }!</b> { -shop }
link = <a href="https://example.com/?q={ $name }&amp;x=1">{ $name }</a> <a href='https://example.com/{ $name }'>2</a>
owes = <a href="tg://user?id={ $id }">You</a> owe { $id }
kind = { $kind ->
    [a] <u>A</u>
   *[other] { "<u>" }
  }
pair = <{ $one }> and <{ $other }>
label = <b>Buy</b> &lt;3
usage = /ban <user>
left = { $count ->
    [one] <b>one
   *[other] many
  }
`
  const languages = parseFluent({ en }, { html: true })
  const sent = (key: string, args?: object) => {
    const { text, entities = [] } = payloadOf(t(key, args), { translate: languages.translator('en') })
    return { text, entities }
  }

  test('is formatting with the option, and text without it', () => {
    expect(sent('hello', { name: fmt.code('Ann') })).toEqual({
      text: 'Hello, Ann! Tea & Co',
      entities: [
        { type: 'bold', offset: 0, length: 11 },
        { type: 'code', offset: 7, length: 3 },
        { type: 'italic', offset: 12, length: 8 },
      ],
    })
    expect(plainText(t('label'), parseFluent({ en }).translator('en'))).toBe('<b>Buy</b> &lt;3')
  })

  test('an argument stays text, between tags and in attributes', () => {
    const unit = fc.constantFrom(...`<>&"'/= a😀`, '<i>', '</b>', '&lt;', '" href="', '\ufdd2', '\ufdd00\ufdd1')
    fc.assert(
      fc.property(fc.string({ unit, minLength: 1 }), (name) => {
        expect(sent('hello', { name })).toEqual({
          text: `Hello, ${name}! Tea & Co`,
          entities: [
            { type: 'bold', offset: 0, length: name.length + 8 },
            { type: 'italic', offset: name.length + 9, length: 8 },
          ],
        })
        const { text, entities } = sent('link', { name })
        expect([text, ...entities.map(({ url }) => url)]).toEqual([
          `${name} 2`,
          `https://example.com/?q=${name}&x=1`,
          `https://example.com/${name}`,
        ])
      }),
      { seed: 1, numRuns: 300 },
    )
    expect(sent('pair', { one: 'b', other: '/b' })).toEqual({ text: '<b> and </b>', entities: [] })
  })

  test('a message can select on an argument, and a number in a tag has no separators', () => {
    expect([sent('kind', { kind: 'a' }).text, sent('kind', { kind: 'b' }).text]).toEqual(['A', '<u>'])
    expect(sent('owes', { id: 12_345 })).toMatchObject({ text: 'You owe 12,345', entities: [{ user: { id: 12_345 } }] })
  })

  test('what Telegram would refuse is reported, and shown as it is written', () => {
    expect(languages.problems().filter((problem) => problem.includes('HTML'))).toEqual([
      expect.stringMatching(/line 12: usage .*Unsupported start tag "user"/),
      expect.stringMatching(/line 13: left .*end tag/),
    ])
    expect(sent('usage').text).toBe('/ban <user>')
  })

  test('buttons and toasts get the words alone', async () => {
    const world = await running(
      (bot) => {
        bot.command('go', () => send.text(t('label'), { keyboard: keyboard.inline([button(t('label'), 'buy')]) }))
        bot.button('buy', () => send.toast(t('label')))
      },
      { languages },
    )
    const user = world.user()
    await user.says('/go')
    await user.presses('Buy <3')
    expect(user.chat.botMessages[0]).toMatchObject({ text: 'Buy <3', entities: [{ type: 'bold', length: 3 }] })
    expect(user.chat.toasts).toMatchObject([{ text: 'Buy <3' }])
  })
})
