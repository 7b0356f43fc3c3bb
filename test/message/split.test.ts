import fc from 'fast-check'
import type { MessageEntity } from 'grammy/types'
import { expect, test } from 'vitest'
import { fmt, keyboard, type Replies, send } from '../../src/message/index.ts'
import { callsOf, payloadsOf } from './scene.ts'

const partsOf = (replies: Replies) => payloadsOf(replies) as { text: string; entities?: MessageEntity[] }[]
const lengthsOf = (replies: Replies) => partsOf(replies).map(({ text }) => text.length)
const x = (count: number) => 'x'.repeat(count)

test.each([
  ['exactly one message', x(4096), [4096]],
  ['one more', x(4097), [4096, 1]],
  ['no boundary', x(5000), [4096, 904]],
  ['a line before a word', `${x(3000)}\n${x(500)} ${x(1000)}`, [3001, 1501]],
  ['a word before an early line', `${x(10)}\n${x(3500)} ${x(1000)}`, [3512, 1000]],
  ['a long word that fits a message', `${x(500)} ${x(4000)}`, [501, 4000]],
  ['a word that must break anyway', `ab ${x(5000)}`, [4096, 907]],
  ['a non-breaking space', `${x(3000)} ${x(1000)}\u00a0${x(500)}`, [3001, 1501]],
  ['a surrogate pair', `${x(4095)}😀`, [4095, 2]],
  ['a family', `${x(4090)}👨‍👩‍👧‍👦`, [4090, 11]],
  ['flags', `x${'🇩🇪'.repeat(1100)}`, [4093, 308]],
  ['an accent', `${x(4095)}e\u0301`, [4095, 2]],
  ['a space that carries an accent', `${x(3000)} ${x(1000)} \u0301${x(500)}`, [3001, 1502]],
  ['CRLF', `${x(4095)}\r\ny`, [4095, 3]],
  ['a character longer than a message', `e${'\u0301'.repeat(5000)}`, [4096, 905]],
  ['trailing white space', `${x(4096)}\n\n `, [4096]],
  ['a message of white space in the middle', `${x(4096)}${' '.repeat(4096)}y`, [4096, 1]],
])('%s', (_, text, lengths) => {
  expect(lengthsOf(text)).toEqual(lengths)
})

test('an entity that fits a message moves whole to the next', () => {
  const code = 'let a = 1\n'.repeat(200)
  expect(partsOf(fmt`${x(3000)}${fmt.pre(code, 'ts')}`)).toMatchObject([
    { text: x(3000) },
    { text: code, entities: [{ type: 'pre', language: 'ts', offset: 0, length: 2000 }] },
  ])
})

test('a longer one goes on in the next, and spares those inside it', () => {
  expect(partsOf(fmt.quote(fmt`${x(4090)}${fmt.bold(x(10))}`)).map(({ entities }) => entities)).toEqual([
    [{ type: 'blockquote', offset: 0, length: 4090 }],
    [
      { type: 'blockquote', offset: 0, length: 10 },
      { type: 'bold', offset: 0, length: 10 },
    ],
  ])
})

test('a part has at most 100 entities, however short', () => {
  const parts = partsOf(fmt.list(Array.from({ length: 250 }, () => fmt.bold('a'))))
  expect(parts.map(({ entities }) => entities?.length)).toEqual([100, 100, 50])
  expect(parts.every(({ text }) => text.startsWith('• a'))).toBe(true)
})

test('the quote is on the first part; the keyboard, name, effect and notice are on the last', () => {
  const options = { replyTo: 3, keyboard: keyboard.remove(), name: 'n', notify: 'done', effect: 'e', silent: true }
  const shared = { chat_id: 7, disable_notification: true }
  expect(callsOf(send.text(x(9000), options))).toEqual([
    {
      method: 'sendMessage',
      payload: { ...shared, text: x(4096), reply_parameters: { message_id: 3, allow_sending_without_reply: true } },
    },
    { method: 'sendMessage', payload: { ...shared, text: x(4096) } },
    {
      method: 'sendMessage',
      payload: { ...shared, text: x(808), reply_markup: { remove_keyboard: true }, message_effect_id: 'e' },
      saveAs: 'n',
      notify: 'done',
    },
  ])
})

test('the total is limited', () => {
  expect(lengthsOf(x(400_000))).toHaveLength(98)
  expect(() => lengthsOf(x(400_001))).toThrow(/limit is 400000.*send\.document/)
  expect(() => lengthsOf(fmt.join(Array(10_001).fill(fmt.bold('a'))))).toThrow(/10001 entities/)
  const stacked = Array(101).fill({ type: 'bold', offset: 0, length: 1 })
  expect(() => lengthsOf({ text: 'a', entities: stacked })).toThrow(/over 100 entities on one character/)
})

test('any text arrives whole, in valid parts, with each character formatted as it was', () => {
  const characters = ['x', 'x', 'я', '😀', '👨‍👩‍👧', '🇩🇪', 'e\u0301', 'word ', 'line\n', 'a\r\n']
  const runs = fc.array(fc.tuple(fc.constantFrom(...characters), fc.integer({ min: 1, max: 900 })), { minLength: 1 })
  const ranges = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(20), fc.nat(6000))), { maxLength: 160, size: 'max' })
  fc.assert(
    fc.property(runs, ranges, (chosen, spans) => {
      const units = [...chosen.flatMap(([unit, count]) => Array<string>(count).fill(unit)), '.']
      const edges = [0]
      for (const unit of units) edges.push((edges.at(-1) ?? 0) + unit.length)
      const text = units.join('')
      const entities = spans.map(([from, count], index): MessageEntity => {
        const offset = edges[from % units.length] ?? 0
        const end = edges[(from % units.length) + count + 1] ?? text.length
        return { type: 'text_link', url: `https://example.com/${index}`, offset, length: end - offset }
      })
      fc.pre(
        entities.every(
          (a) => entities.filter((b) => b.offset <= a.offset && a.offset < b.offset + b.length).length < 90,
        ),
      )

      const parts = partsOf({ text, entities })
      expect(parts.map((part) => part.text).join('')).toBe(text)
      const rejoined = new Map<string, MessageEntity>()
      let start = 0
      for (const part of parts) {
        expect(part.text.length).toBeLessThanOrEqual(4096)
        expect(part.entities?.length ?? 0).toBeLessThanOrEqual(100)
        expect(edges.includes(start) || /^[a-z\s]{2}$/.test(text.slice(start - 1, start + 1))).toBe(true)
        expect(text.slice(start - 1, start + 1)).not.toBe('\r\n')
        for (const entity of part.entities ?? []) {
          const url = 'url' in entity ? entity.url : ''
          const before = rejoined.get(url) ?? { ...entity, offset: start + entity.offset, length: 0 }
          expect(before.offset + before.length).toBe(start + entity.offset)
          rejoined.set(url, { ...before, length: before.length + entity.length })
        }
        start += part.text.length
      }
      expect(entities.map((entity) => rejoined.get('url' in entity ? entity.url : ''))).toEqual(entities)
    }),
    { seed: 2, numRuns: 60 },
  )
})
