import { FormattedString } from '@grammyjs/parse-mode'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { fmt, send, t } from '../../src/message/index.ts'
import { payloadOf, payloadsOf } from './scene.ts'

describe('fmt', () => {
  test.each([
    [fmt.bold('x'), { type: 'bold' }],
    [fmt.italic('x'), { type: 'italic' }],
    [fmt.underline('x'), { type: 'underline' }],
    [fmt.strike('x'), { type: 'strikethrough' }],
    [fmt.spoiler('x'), { type: 'spoiler' }],
    [fmt.code('x'), { type: 'code' }],
    [fmt.pre('x', 'ts'), { type: 'pre', language: 'ts' }],
    [fmt.quote('x'), { type: 'blockquote' }],
    [fmt.quote('x', { expandable: true }), { type: 'expandable_blockquote' }],
    [fmt.link('x', 'https://example.com/a'), { type: 'text_link', url: 'https://example.com/a' }],
    [fmt.mention('x', 42), { type: 'text_link', url: 'tg://user?id=42' }],
    [fmt.deepLink('a-1', { label: 'x' }), { type: 'text_link', url: 'https://t.me/shop_bot?start=a-1' }],
  ])('piece %# is an entity, placed in UTF-16 units', (piece, entity) => {
    expect(payloadOf(fmt`😀 ${piece}!`)).toEqual({
      chat_id: 7,
      text: '😀 x!',
      entities: [{ ...entity, offset: 3, length: 1 }],
    })
  })

  test('pieces nest, the outer entity first', () => {
    expect(payloadOf(fmt.bold(fmt`${fmt.italic('a')}b`)).entities).toEqual([
      { type: 'bold', offset: 0, length: 2 },
      { type: 'italic', offset: 0, length: 1 },
    ])
  })

  test('numbers are text; nothing and empty pieces leave no trace', () => {
    expect(payloadOf(fmt`${0}${false}${null}${undefined}${fmt.bold('')}${2n}`)).toEqual({ chat_id: 7, text: '02' })
  })

  test('lists, joins and bare deep links', () => {
    expect(payloadOf(fmt.list(['a', false, fmt.bold('b')], { numbered: true }))).toMatchObject({
      text: '1. a\n2. b',
      entities: [{ type: 'bold', offset: 8, length: 1 }],
    })
    expect(payloadOf(fmt.list(['a', 'b'])).text).toBe('• a\n• b')
    expect(payloadOf(fmt.join(['a', null, 3], ', ')).text).toBe('a, 3')
    expect(payloadOf(fmt.deepLink('x', { group: true })).text).toBe('https://t.me/shop_bot?startgroup=x')
  })

  test("grammY's FormattedString is text, alone or as a piece", () => {
    expect(payloadOf(FormattedString.bold('a')).entities).toEqual([{ type: 'bold', offset: 0, length: 1 }])
    expect(payloadOf(fmt`> ${FormattedString.bold('a')}`).entities).toEqual([{ type: 'bold', offset: 2, length: 1 }])
  })

  test('whatever a user wrote stays text', () => {
    const written = fc.string({ unit: fc.constantFrom(...'<b>*_[]()`\\{}$&😀\n a'), minLength: 1 })
    fc.assert(
      fc.property(written, (name) => {
        expect(payloadOf(fmt`Hi ${fmt.bold(name)}.`)).toEqual({
          chat_id: 7,
          text: `Hi ${name}.`,
          entities: [{ type: 'bold', offset: 3, length: name.length }],
        })
      }),
      { seed: 1 },
    )
  })

  test('a text is the same after being stored as JSON', () => {
    const text = fmt`${FormattedString.italic('a')} ${fmt.deepLink('p')} ${t('k', { n: fmt.bold(1) }, { fallback: '{ $n }' })}`
    const stored = JSON.parse(JSON.stringify(text))
    expect(stored).toStrictEqual(text)
    expect(payloadOf(stored)).toEqual(payloadOf(text))
  })

  test('half a character is replaced, so that the message still arrives', () => {
    const half = 'a😀'.slice(0, 2)
    expect(payloadsOf([half, fmt.bold(half)]).map(({ text }) => text)).toEqual(['a\ufffd', 'a\ufffd'])
  })

  test.each([
    [() => fmt`${['a'] as never}`, /an array.*fmt\.join/],
    [() => fmt('a' as never), /template tag/],
    [() => fmt.link('a', 'example.com'), /no URL.*https:/],
    [() => fmt.link('a', 'javascript:alert(1)'), /no URL/],
    [() => fmt.mention('a', -100), /positive/],
    [() => fmt.deepLink('a b'), /1 to 64/],
    [() => payloadOf({ text: 'ab', entities: [{ type: 'bold', offset: 1, length: 2 }] }), /does not fit/],
    [() => payloadOf({ text: '😀', entities: [{ type: 'bold', offset: 0, length: 1 }] }), /characters whole/],
  ])('mistake %# is named', (mistake, message) => {
    expect(mistake).toThrow(message)
  })
})

describe('markup', () => {
  test('is read only when asked for', () => {
    expect(payloadOf('<b>a</b>')).toEqual({ chat_id: 7, text: '<b>a</b>' })
    expect(payloadOf(send.text('<b>a</b>', { parseMode: 'HTML' }))).toEqual({
      chat_id: 7,
      text: '<b>a</b>',
      parse_mode: 'HTML',
    })
  })

  test('is not mixed with values that may hold user text', () => {
    expect(() => payloadOf(send.text(fmt`a`, { parseMode: 'HTML' }))).toThrow(/must be a string/)
  })

  test('long HTML is split, and its tags go on in the next part', () => {
    expect(payloadsOf(send.text(`<b>${'&lt;'.repeat(5000)}</b>`, { parseMode: 'HTML' }))).toEqual([
      { chat_id: 7, text: '<'.repeat(4096), entities: [{ type: 'bold', offset: 0, length: 4096 }] },
      { chat_id: 7, text: '<'.repeat(904), entities: [{ type: 'bold', offset: 0, length: 904 }] },
    ])
  })

  test('Markdown is refused only when what shows is too long', () => {
    const markdown = (source: string) => payloadOf(send.text(source, { parseMode: 'MarkdownV2' }))
    expect(markdown(`*${'\\.'.repeat(4096)}*`).parse_mode).toBe('MarkdownV2')
    expect(() => markdown(`*${'\\.'.repeat(4097)}*`)).toThrow(/longer than the 4096/)
  })
})
