import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { InlineQueryResultBuilder, InputFile } from 'grammy'
import { button, fmt, keyboard, type Replies, send } from 'statechat'
import { expect, onTestFinished, test } from 'vitest'
import { running } from './running.ts'

const file = (content = 'bytes', name = 'a.bin') => new InputFile(Buffer.from(content), name)
const bill = {
  title: 'Tea',
  description: 'Green',
  payload: 'o1',
  currency: 'XTR',
  prices: [{ label: 'Tea', amount: 5 }],
}

async function sent(replies: Replies, options = {}) {
  const world = await running((bot) => bot.command('go', () => replies), options)
  const user = world.user()
  const asked = await user.says('/go')
  return { world, user, asked, messages: user.chat.botMessages }
}

function temporaryFile(content: string) {
  const folder = mkdtempSync(join(tmpdir(), 'statechat-sending-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  writeFileSync(join(folder, 'report.txt'), content)
  return join(folder, 'report.txt')
}

test.each<[string, Replies, object]>([
  [
    'formatted text',
    fmt`Hi ${fmt.bold('<i>')}`,
    { text: 'Hi <i>', entities: [{ type: 'bold', offset: 3, length: 3 }] },
  ],
  ['HTML', send.text('<i>a</i>', { parseMode: 'HTML' }), { text: 'a', entities: [{ type: 'italic' }] }],
  ['Markdown', send.text('*a*', { parseMode: 'MarkdownV2' }), { text: 'a', entities: [{ type: 'bold' }] }],
  ['a protected text', send.text('a', { protected: true, silent: true }), { has_protected_content: true }],
  [
    'no preview',
    send.text('https://example.com', { linkPreview: false }),
    { link_preview_options: { is_disabled: true } },
  ],
  [
    'a photo',
    send.photo('https://example.com/a.png', { caption: fmt.bold('a'), spoiler: true }),
    { photo: expect.any(Array), caption: 'a', caption_entities: [{ type: 'bold' }], has_media_spoiler: true },
  ],
  ['a video', send.video(file()), { video: {} }],
  ['an animation', send.animation(file()), { animation: {} }],
  ['audio', send.audio(file(), { extra: { title: 'Song' } }), { audio: { title: 'Song' } }],
  ['a voice message', send.voice(file()), { voice: {} }],
  ['a video note', send.videoNote(file()), { video_note: {} }],
  ['a sticker', send.sticker(file()), { sticker: {} }],
  [
    'a venue',
    send.location({ latitude: 1, longitude: 2, title: 'Café', address: 'Main St' }),
    { venue: { location: { latitude: 1, longitude: 2 }, title: 'Café', address: 'Main St' } },
  ],
  ['a location', send.location({ latitude: 1, longitude: 2 }), { location: { latitude: 1, longitude: 2 } }],
  [
    'a contact',
    send.contact({ phone: '+123', firstName: 'Bo', lastName: 'Ek' }),
    { contact: { phone_number: '+123', first_name: 'Bo', last_name: 'Ek' } },
  ],
  ['dice', send.dice('🎯'), { dice: { emoji: '🎯' } }],
  [
    'a quiz',
    send.poll('2+2?', ['3', '4'], { correct: 1, explanation: 'Count.', anonymous: false }),
    { poll: { type: 'quiz', is_anonymous: false, options: [{ text: '3' }, { text: '4' }] } },
  ],
  [
    'an invoice',
    send.invoice(bill, { keyboard: keyboard.inline([button.pay('Pay')]) }),
    { invoice: { total_amount: 5 } },
  ],
  [
    'a venue',
    send.call('sendVenue', { latitude: 1, longitude: 2, title: 'Bar', address: 'Here' }),
    { venue: { title: 'Bar' } },
  ],
])('%s arrives', async (_, replies, message) => {
  expect((await sent(replies)).messages).toMatchObject([message])
})

test('a mention becomes a mention', async () => {
  const world = await running((bot) => bot.command('go', (ctx) => fmt.mention('you', ctx.from?.id ?? 0)))
  const user = world.user()
  await user.says('/go')
  expect(user.chat.lastMessage?.entities).toMatchObject([{ type: 'text_mention', user: { id: user.id } }])
})

test('long text arrives in order, quoting the question once', async () => {
  const { messages, asked } = await sent([send.text('x'.repeat(5000), { replyTo: true }), 'End.'])
  expect(messages.map(({ text, reply_to_message }) => [text?.length, reply_to_message?.message_id])).toEqual([
    [4096, asked.message_id],
    [904, undefined],
    [4, undefined],
  ])
})

test('a quote of a message that is gone is left out', async () => {
  expect((await sent(send.text('a', { replyTo: 999 }))).user.chat.replies).toEqual(['a'])
})

test('files by bytes and by path are uploaded after a restart, and can be sent again by id', async () => {
  const items = [
    { type: 'document', file: file('one', 'Résumé 1.txt'), caption: 'Both' },
    { type: 'document', file: new InputFile(temporaryFile('two')) },
  ] as const
  let id = ''
  const world = await running((bot) => {
    bot.command('go', () => send.album(items, { delay: '1m' }))
    bot.command('again', () => send.document(id))
  })
  const user = world.user()
  await user.says('/go')
  await world.restart({ after: '2m' })
  id = user.chat.lastMessage?.document?.file_id ?? ''
  await user.says('/again')
  const files = user.chat.botMessages.map(({ document }) => world.emulator.file(document?.file_id ?? ''))
  expect(files.map((stored) => [stored?.name, Buffer.from(stored?.bytes ?? []).toString()])).toEqual([
    ['Résumé 1.txt', 'one'],
    ['report.txt', 'two'],
    ['report.txt', 'two'],
  ])
})

test('a file that has gone by its delivery does not hold up the chat', async () => {
  const path = temporaryFile('a')
  const { world, user } = await sent([
    send.document(new InputFile(path), { delay: '1s' }),
    send.text('After.', { delay: '2s' }),
  ])
  rmSync(path)
  await world.clock.advance('2s')
  expect(user.chat.replies).toEqual(['After.'])
})

test('a reply that Telegram would refuse fails the turn, and none of its replies go out', async () => {
  const { user, world } = await sent(['Never sent.', send.photo(file(), { caption: 'x'.repeat(1025) })], { errors: 1 })
  expect(user.chat.replies).not.toContain('Never sent.')
  expect(String(world.errors[0])).toMatch(/caption is longer/)
})

test('the message that ctx.reply() resolves to is not sent again', async () => {
  const world = await running((bot) => bot.command('go', (ctx) => ctx.reply('See /go')))
  const user = world.user()
  await user.says('/go')
  expect(user.chat.replies).toEqual(['See /go'])
})

test('a delayed reply comes once, at its time, across a restart', async () => {
  const { world, user } = await sent(['Noted.', send.text('Reminder.', { delay: '5s' })])
  await world.restart({ after: '4s' })
  expect(user.chat.replies).toEqual(['Noted.'])
  await world.clock.advance('1s')
  await world.restart()
  expect(user.chat.replies).toEqual(['Noted.', 'Reminder.'])
})

test('replies stay in their topic', async () => {
  const world = await running((bot) => bot.command('go', () => ['a', send.dice(), send.text('b', { delay: 1 })]))
  const forum = world.group({ forum: true })
  const topic = await forum.topic('Tea')
  await forum.member({}, { topicId: topic.id }).says('/go')
  await world.clock.advance(1)
  expect(topic.chat.replies).toEqual(['a', '', 'b'])
})

test('a business chat is answered, edited and tidied through its connection', async () => {
  const replies = [send.text('a', { name: 'a' }), send.text('b', { name: 'b' }), send.edit('a', 'c'), send.delete('b')]
  const world = await running((bot) => bot.on('business_message', () => replies))
  const customer = world.business().customer()
  await customer.says('Hello')
  expect(customer.chat.replies).toEqual(['c'])
})

test('a guest message is answered', async () => {
  const world = await running((bot) => bot.on('guest_message', () => ['Hello.', fmt.bold('Bye.')]))
  const query = await world.group({ botStatus: 'left' }).member().summonsBot('hi')
  expect(query.answer).toMatchObject({ result: { input_message_content: { message_text: 'Hello.\n\nBye.' } } })
})

test('an inline query is answered', async () => {
  const results = [InlineQueryResultBuilder.article('a', 'Tea').text('Tea!')]
  const world = await running((bot) => bot.on('inline_query', () => send.answerInline(results)))
  expect((await world.user().asksInline('t')).results).toMatchObject([{ title: 'Tea' }])
})

test.each([
  [undefined, 'paid'],
  ['Sold out.', 'refused'],
])('a payment with shipping and the error %s is %s', async (error, status) => {
  const world = await running((bot) => {
    const extra = { need_shipping_address: true, is_flexible: true }
    const options = [{ id: 'post', title: 'Post', prices: [{ label: 'Stamp', amount: 90 }] }]
    bot.command('go', () => send.invoice({ ...bill, currency: 'EUR', providerToken: 'p' }, { extra }))
    bot.on('shipping_query', () => send.answerShipping({ options }))
    bot.on('pre_checkout_query', () => send.answerPreCheckout({ error }))
    bot.on('message:successful_payment', () => 'Thanks.')
  })
  const user = world.user()
  await user.says('/go')
  const payment = await user.pays()
  expect([payment.status, payment.error]).toEqual([status, error])
})
