import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, describe, expect, test } from 'vitest'
import { loadFluent, parseFluent } from '../../src/fluent/index.ts'
import { fmt, plainText, t } from '../../src/message/index.ts'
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
