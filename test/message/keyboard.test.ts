import { InlineKeyboard, Keyboard } from 'grammy'
import { describe, expect, test } from 'vitest'
import { button, keyboard, type Replies, render, send, t } from '../../src/message/index.ts'
import { payloadOf, payloadsOf, sceneWith } from './scene.ts'

function shown(given: unknown, changes = {}) {
  const { scene, offers } = sceneWith(changes)
  const markup = render(send.text('a', { keyboard: given as never }), scene)[0]?.call.payload.reply_markup
  return { markup, offered: offers.flatMap(({ buttons }) => buttons) }
}

const many = (count: number) => Array.from({ length: count }, (_, index) => button(`${index}`, 'pick', index))

test('event buttons are offered, and their values stay out of the message', () => {
  const big = { text: 'x'.repeat(5000) }
  const rows = [
    [button('A', 'a', big), false],
    [],
    button('B', 'b', undefined, { typed: false, style: 'danger' }),
  ] as const
  expect(shown(keyboard.inline(rows))).toEqual({
    markup: {
      inline_keyboard: [[{ text: 'A', callback_data: '1:0' }], [{ text: 'B', style: 'danger', callback_data: '1:1' }]],
    },
    offered: [
      { name: 'a', value: big, label: 'A' },
      { name: 'b', value: undefined, label: undefined },
    ],
  })
})

test('a label that two buttons share presses neither', () => {
  const { offered } = shown(keyboard.inline([button('+', 'more', 1), button('+', 'more', 2), button('OK', 'ok')]))
  expect(offered.map(({ label }) => label)).toEqual([undefined, undefined, 'OK'])
})

test('the other inline buttons', () => {
  const url = 'https://example.com/'
  const row = [
    button.pay('a'),
    button.url('b', new URL(url)),
    button.webApp('c', url),
    button.copy('d', 'code'),
    button.switchInline('e'),
    button.switchInline('f', 'q', { here: true }),
    InlineKeyboard.text('g', 'raw'),
  ]
  expect(shown(keyboard.inline([row]))).toEqual({
    offered: [],
    markup: {
      inline_keyboard: [
        [
          { text: 'a', pay: true },
          { text: 'b', url },
          { text: 'c', web_app: { url } },
          { text: 'd', copy_text: { text: 'code' } },
          { text: 'e', switch_inline_query: '' },
          { text: 'f', switch_inline_query_current_chat: 'q' },
          { text: 'g', callback_data: 'raw' },
        ],
      ],
    },
  })
})

test('a reply keyboard offers its event buttons by translated label', () => {
  const rows = [[button(t('yes'), 'answer', true), 'Plain'], button.contact('Phone'), button.location('Place')]
  const translate = (key: string) => ({ yes: 'Ja', hint: 'Wähle' })[key]
  expect(shown(keyboard.reply(rows, { oneTime: true, placeholder: t('hint') }), { translate })).toEqual({
    markup: {
      keyboard: [
        [{ text: 'Ja' }, { text: 'Plain' }],
        [{ text: 'Phone', request_contact: true }],
        [{ text: 'Place', request_location: true }],
      ],
      resize_keyboard: true,
      one_time_keyboard: true,
      input_field_placeholder: 'Wähle',
    },
    offered: [{ name: 'answer', value: true, label: 'Ja' }],
  })
})

test('removal, forced replies and columns', () => {
  expect(shown(keyboard.remove({ selective: true })).markup).toEqual({ remove_keyboard: true, selective: true })
  expect(shown(keyboard.forceReply({ placeholder: 'Name' })).markup).toEqual({
    force_reply: true,
    input_field_placeholder: 'Name',
  })
  expect(keyboard.columns(['a', false, 'b', 'c'], 2)).toEqual([['a', 'b'], ['c']])
})

test("grammY's keyboards are sent as grammY would send them", () => {
  for (const theirs of [new InlineKeyboard().text('a', 'b').row(), new Keyboard().text('a').resized().oneTime()]) {
    expect(shown(theirs).markup).toStrictEqual(JSON.parse(JSON.stringify(theirs)))
  }
})

test.each([
  [() => keyboard.inline([many(9)]), /9 buttons in one row.* 8/],
  [() => keyboard.inline(many(101)), /101 buttons.* 100/],
  [() => keyboard.reply([many(13)]), /13 buttons in one row/],
  [() => keyboard.reply(many(301)), /301 buttons/],
  [() => keyboard.reply([]), /0 buttons/],
  [() => keyboard.inline([button('', 'a')]), /label is empty/],
  [() => keyboard.inline([button('A', '')]), /name is empty/],
  [() => keyboard.inline([button.contact('A')]), /"A" cannot be on an inline keyboard/],
  [() => keyboard.inline(['A' as never]), /button\(label, name\)/],
  [() => keyboard.reply([button.url('A', 'https://example.com')]), /"A" cannot be on a reply keyboard/],
  [() => keyboard.reply([button('A', 'a', 1, { typed: false })]), /only types/],
  [() => keyboard.reply([button('A', 'a'), button('A', 'b')]), /Label them apart/],
  [() => keyboard.reply(['a'], { placeholder: 'x'.repeat(65) }), /longer than the 64/],
  [() => keyboard.inline([button.webApp('A', 'http://example.com')]), /starts with https:/],
  [() => keyboard.columns([], 0), /whole number from 1/],
  [() => new InlineKeyboard().text('A', 'я'.repeat(33)), /66 bytes.*any size/],
  [() => ({ inline_keyboard: [[{ text: 'A' }]] }), /"A" does nothing/],
  [() => [[button('A', 'a')]], /an array.*keyboard\.inline/],
])('mistake %# is named', (make, problem) => {
  expect(() => shown(make())).toThrow(problem)
})

describe("the state's default keyboard", () => {
  const defaultKeyboard = keyboard.reply(['Menu'])
  const carriers = (replies: Replies) =>
    payloadsOf(replies, { defaultKeyboard }).map(({ reply_markup }) =>
      JSON.stringify(reply_markup ?? '').includes('Menu'),
    )

  test('is on the last new message to this chat', () => {
    expect(carriers('a')).toEqual([true])
    expect(carriers(['a', 'x'.repeat(5000)])).toEqual([false, false, true])
    const others = [send.text('b', { to: 9 }), send.text('c', { delay: 1 }), send.edit('m', 'd')]
    expect(carriers([send.photo('id'), others])).toEqual([true, false, false, false])
  })

  test("gives way to that message's own, even an empty one", () => {
    expect(carriers(['a', send.text('b', { keyboard: keyboard.remove() })])).toEqual([false, false])
    expect(payloadOf(send.text('a', { keyboard: keyboard.inline([]) }), { defaultKeyboard })).toEqual({
      chat_id: 7,
      text: 'a',
    })
  })
})
