import { FormattedString } from '@grammyjs/parse-mode'
import { InlineQueryResultBuilder } from 'grammy'
import { describe, expect, test } from 'vitest'
import { button, describeReplies, fmt, isReplies, keyboard, render, send, t } from '../../src/message/index.ts'
import { callsOf, during, payloadOf, payloadsOf, sceneWith } from './scene.ts'

const message = { message_id: 5, chat: { id: 7 }, text: 'a', entities: [] }
const bill = { title: 'T', description: 'D', payload: 'p', currency: 'XTR', prices: [{ label: 'L', amount: 1 }] }

describe('replies', () => {
  test('nest, and nothing is left out', () => {
    expect(payloadsOf(['a', [null, [fmt`b`], false], undefined, send.text('c')]).map(({ text }) => text)).toEqual([
      ...'abc',
    ])
    expect(callsOf(undefined)).toEqual([])
  })

  test('are told from whatever else a handler returns', () => {
    const replies = ['a', fmt`a`, t('a'), FormattedString.bold('a'), send.dice(), ['a', [null]], [], undefined, false]
    const others = [message, [message], true, 5, { text: 'a row' }, new Map(), () => 'a', { draft: {} }]
    expect(replies.filter((value) => !isReplies(value))).toEqual([])
    expect(others.filter(isReplies)).toEqual([])
  })

  test('a stray item among replies is an error, not a loss or a repeat', () => {
    expect(isReplies(['a', message])).toBe(true)
    expect(() => callsOf(['a', message])).toThrow(/A reply is an object/)
  })

  test('can be rendered again, and share nothing with what they were made from', () => {
    const extra = { suggested_post_parameters: { send_date: 1 } }
    const reply = send.text('a', { extra })
    const first = payloadOf(reply)
    expect(payloadOf(reply)).toEqual(first)
    extra.suggested_post_parameters.send_date = 2
    expect(first.suggested_post_parameters).toEqual({ send_date: 1 })
  })

  test('are described without a turn', () => {
    const rows = [button('A', 'pick', 1), button('B', 'pick', 2), button.url('C', 'https://example.com')]
    expect(
      describeReplies([fmt`Hi ${t('name')}`, send.photo('id', { caption: 'Pick', keyboard: keyboard.inline(rows) })]),
    ).toEqual({ texts: ['Hi {name}', 'Pick'], buttons: ['pick'] })
  })
})

describe('addressing', () => {
  const address = { chatId: -100, userId: 7, topicId: 3, directMessagesTopicId: 4, businessConnectionId: 'b' }
  const all = { chat_id: -100, message_thread_id: 3, direct_messages_topic_id: 4, business_connection_id: 'b' }

  test('each method gets the fields that it takes', () => {
    expect(payloadOf('a', { address })).toEqual({ ...all, text: 'a' })
    expect(payloadOf(send.photo('id'), { address })).toEqual({ ...all, photo: 'id' })
    expect(payloadOf(send.edit('m', 'a'), { address })).toEqual({
      chat_id: -100,
      business_connection_id: 'b',
      text: 'a',
    })
    expect(payloadOf(send.call('banChatMember', { user_id: 1 }), { address })).toEqual({ chat_id: -100, user_id: 1 })
    expect(payloadOf(send.call('setMyName', { name: 'a' }), { address })).toEqual({ name: 'a' })
    expect(payloadOf(send.call('sendGift', { user_id: 1, gift_id: 'g' }), { address })).toEqual({
      user_id: 1,
      gift_id: 'g',
    })
  })

  test("another chat gets none of this one's", () => {
    expect(render(send.text('a', { to: 9, delay: '5s' }), sceneWith({ address }).scene)).toEqual([
      { call: { method: 'sendMessage', payload: { chat_id: 9, text: 'a' } }, to: { chatId: 9 }, delayMs: 5000 },
    ])
    const toChannel = send.call('sendMessage', { chat_id: '@news', text: 'a' })
    expect(payloadOf(toChannel, { address })).toEqual({ chat_id: '@news', text: 'a' })
    const inline = send.call('editMessageText', { inline_message_id: 'i', text: 'a' })
    expect(payloadOf(inline, { address })).toEqual({ inline_message_id: 'i', text: 'a' })
  })

  test("a call that names another chat waits in that chat's outbox", () => {
    const [rendered] = render(send.call('sendMessage', { chat_id: 9, text: 'a' }), sceneWith({ address }).scene)
    expect(rendered).toEqual({ call: { method: 'sendMessage', payload: { chat_id: 9, text: 'a' } }, to: { chatId: 9 } })
  })

  test("a business chat's messages are deleted through its connection", () => {
    expect(callsOf([send.delete('m'), send.delete(5)], { address })).toEqual([
      { method: 'deleteBusinessMessages', payload: { business_connection_id: 'b' }, target: 'm' },
      { method: 'deleteBusinessMessages', payload: { business_connection_id: 'b', message_ids: [5] } },
    ])
  })

  test('an update with no chat needs "to"', () => {
    expect(() => callsOf('a', { address: undefined })).toThrow(/no chat.*"to"/)
    expect(payloadOf(send.text('a', { to: 9 }), { address: undefined }).chat_id).toBe(9)
  })

  test('replyTo quotes the message being handled, if there is one', () => {
    const quote = { message_id: 5, allow_sending_without_reply: true }
    const quoteOf = (options: object, scene = {}) =>
      payloadOf(send.text('a', { replyTo: true, ...options }), scene).reply_parameters
    expect(quoteOf({}, during({ message }))).toEqual(quote)
    expect(quoteOf({}, during({ callback_query: { message } }))).toEqual(quote)
    expect(quoteOf({ to: 9 }, during({ message }))).toEqual({ ...quote, chat_id: 7 })
    expect(quoteOf({})).toBeUndefined()
  })
})

describe('a guest message', () => {
  const guest = during({ guest_message: { ...message, guest_query_id: 'q' } })

  test('gets its texts as one answer, and other chats get theirs', () => {
    const rows = keyboard.inline([button.url('Open', 'https://example.com')])
    expect(callsOf(['a', send.text('log', { to: 9 }), send.text(fmt.bold('b'), { keyboard: rows })], guest)).toEqual([
      {
        method: 'answerGuestQuery',
        payload: {
          guest_query_id: 'q',
          result: {
            type: 'article',
            id: 'reply',
            title: 'a\n\nb',
            input_message_content: { message_text: 'a\n\nb', entities: [{ type: 'bold', offset: 3, length: 1 }] },
            reply_markup: { inline_keyboard: [[{ text: 'Open', url: 'https://example.com' }]] },
          },
        },
      },
      { method: 'sendMessage', payload: { chat_id: 9, text: 'log' } },
    ])
  })

  test('can be answered with any result', () => {
    const result = InlineQueryResultBuilder.photo('p', 'https://example.com/p.jpg')
    expect(payloadOf(send.call('answerGuestQuery', { result }), guest)).toMatchObject({
      guest_query_id: 'q',
      result: { type: 'photo', id: 'p' },
    })
  })

  test.each([
    send.photo('id'),
    send.text('a', { delay: 1 }),
    send.text('a', { keyboard: keyboard.remove() }),
    'x'.repeat(5000),
  ])('refuses what would go to the wrong chat, or not at all (%#)', (reply) => {
    expect(() => callsOf(reply, guest)).toThrow(/guest message/)
  })
})

describe('edits', () => {
  test('orSend has a new message of the same name and buttons ready', () => {
    const { scene, offers } = sceneWith()
    const options = { keyboard: keyboard.inline([button('A', 'a')]), orSend: true, silent: true, notify: 'n' }
    const payload = {
      chat_id: 7,
      text: 'a',
      reply_markup: { inline_keyboard: [[{ text: 'A', callback_data: '1:0' }]] },
    }
    expect(render(send.edit('menu', 'a', options), scene)[0]?.call).toEqual({
      method: 'editMessageText',
      payload,
      target: 'menu',
      notify: 'n',
      otherwise: {
        method: 'sendMessage',
        payload: { ...payload, disable_notification: true },
        saveAs: 'menu',
        notify: 'n',
      },
    })
    expect(offers.map(({ messageName }) => messageName)).toEqual(['menu'])
  })

  test('a message is named, or given by id', () => {
    expect(
      callsOf([send.editKeyboard('m'), send.editCaption(5, ''), send.call('pinChatMessage', {}, { message: 'm' })]),
    ).toEqual([
      { method: 'editMessageReplyMarkup', payload: { chat_id: 7 }, target: 'm' },
      { method: 'editMessageCaption', payload: { chat_id: 7, message_id: 5 } },
      { method: 'pinChatMessage', payload: { chat_id: 7 }, target: 'm' },
    ])
  })
})

describe('answers', () => {
  test('a toast answers a press, and is nothing otherwise', () => {
    expect(payloadsOf([send.toast('a'), send.alert(fmt.bold('b'))], during({ callback_query: { id: 'c' } }))).toEqual([
      { callback_query_id: 'c', text: 'a' },
      { callback_query_id: 'c', text: 'b', show_alert: true },
    ])
    expect(callsOf(send.toast('a'), during({ message }))).toEqual([])
  })

  test('payments', () => {
    expect(
      payloadsOf(
        [send.answerPreCheckout(), send.answerPreCheckout({ error: 'No', queryId: 'o' })],
        during({ pre_checkout_query: { id: 'p' } }),
      ),
    ).toEqual([
      { pre_checkout_query_id: 'p', ok: true },
      { pre_checkout_query_id: 'o', ok: false, error_message: 'No' },
    ])
    const options = [{ id: 'post', title: 'Post', prices: [{ label: 'Stamp', amount: 90 }] }]
    expect(payloadOf(send.answerShipping({ options }), during({ shipping_query: { id: 's' } }))).toEqual({
      shipping_query_id: 's',
      ok: true,
      shipping_options: options,
    })
  })

  test("inline results from grammY's builder", () => {
    const results = [
      InlineQueryResultBuilder.article('a', 'A').text('a'),
      InlineQueryResultBuilder.photo('p', 'https://example.com/p.jpg'),
    ]
    const answer = send.answerInline(results, { extra: { cache_time: 0 } })
    expect(payloadOf(answer, during({ inline_query: { id: 'i' } }))).toEqual({
      inline_query_id: 'i',
      cache_time: 0,
      results: JSON.parse(JSON.stringify(results)),
    })
  })
})

describe('what Telegram would refuse fails the turn', () => {
  const loop: Record<string, unknown> = {}
  loop.self = loop
  const photo = { type: 'photo', file: 'id' } as const
  const raw = (value: unknown) => send.call('sendMessage', { text: value as string })
  const article = InlineQueryResultBuilder.article('a', 'A').text('a')

  test.each([
    [() => '', /empty/],
    [() => ' \n\u200b', /empty/],
    [() => fmt.bold(' '), /empty/],
    [() => send.text('<b></b>', { parseMode: 'HTML' }), /empty/],
    [() => send.text(undefined as never), /Text was expected, not undefined/],
    [() => send.text('a', { reply_markup: {} } as never), /no option "reply_markup". Use: keyboard/],
    [() => send.text('a', { parseMode: 'html' as never }), /Use: HTML, MarkdownV2/],
    [() => send.text('a', { delay: 'soon' as never }), /"delay" of send.text is 'soon'/],
    [() => send.text('a', { to: Number.NaN }), /"to" of send.text is no chat/],
    [() => send.text('a', { name: '' }), /"name" of send.text is empty/],
    [() => send.photo('id', { caption: 'x'.repeat(1025) }), /caption is longer than the 1024/],
    [() => send.sticker('id', { caption: 'a' } as never), /no option "caption"/],
    [() => send.edit('m', 'x'.repeat(4097)), /longer than the 4096/],
    [() => send.edit('m', 'a', { keyboard: keyboard.reply(['a']) }), /only an inline keyboard/],
    [() => send.edit(5, 'a', { orSend: true }), /needs a message's name/],
    [() => send.toast('x'.repeat(201)), /longer than the 200/],
    [() => send.album([]), /0 items. Telegram takes 1 to 10/],
    [() => send.album(Array(11).fill(photo)), /11 items/],
    [() => send.album([photo, { type: 'audio', file: 'id' }] as never), /mixes only photos and videos/],
    [() => send.poll('Q', Array(13).fill('a')), /13 answers/],
    [() => send.poll('Q', ['a', ' ']), /answer is empty/],
    [() => send.poll('Q', ['a', 'b'], { correct: 2 }), /indices from 0 to 1/],
    [() => send.invoice({ ...bill, title: 'x'.repeat(33) }), /title is longer than the 32/],
    [() => send.invoice({ ...bill, payload: 'я'.repeat(65) }), /130 bytes/],
    [() => send.invoice({ ...bill, prices: [{ label: 'L', amount: 1.45 }] }), /145 for \$1.45/],
    [() => send.invoice(bill, { keyboard: keyboard.inline([button('A', 'a')]) }), /button\.pay/],
    [() => send.location({ latitude: 91, longitude: 0 }), /±90/],
    [() => send.dice('🃏' as never), /Use: 🎲/],
    [() => send.answerPreCheckout(), /no pre_checkout_query to answer/],
    [() => send.answerShipping({ options: [] }), /at least one/],
    [() => send.answerInline([article, article]), /same id/],
    [() => send.call('../getMe' as never, {} as never), /no Bot API method/],
    [() => raw(1n), /text is a bigint, which is not JSON/],
    [() => raw({ a: [new Date()] }), /text\.a\.0 is an instance of Date/],
    [() => raw(Number.NaN), /text is NaN/],
    [() => raw(() => 'a'), /text is a function/],
    [() => raw(loop), /holds itself/],
    [() => raw(fmt`a`), /from fmt or t\(\)/],
    [() => raw('x'.repeat(2 ** 20 + 1)), /past the limit/],
  ])('mistake %#', (make, problem) => {
    expect(() => callsOf(make(), during({ callback_query: { id: 'c' } }))).toThrow(problem)
  })

  test('limits count characters, as Telegram does', () => {
    expect(payloadOf(send.photo('id', { caption: '😀'.repeat(1024) })).caption).toHaveLength(2048)
  })
})
