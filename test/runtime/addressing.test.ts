import { button, is, keyboard, reply, send } from 'statechat'
import { expect, test, vi } from 'vitest'
import { createMachine } from 'xstate'
import { counter, gate, overHttp, run } from './support.ts'

const invoice = send.invoice({
  title: 'Tea',
  description: 'Green',
  payload: 'tea',
  currency: 'XTR',
  prices: [{ label: 'Tea', amount: 5 }],
})

const checkout = createMachine({
  id: 'checkout',
  initial: 'invoiced',
  states: {
    invoiced: {
      entry: reply(invoice),
      on: { pre_checkout_query: { target: 'paying', actions: reply(send.answerPreCheckout()) } },
    },
    paying: { on: { successful_payment: 'paid' } },
    paid: { type: 'final', entry: reply('Paid.') },
  },
})

test('a pre-checkout query reaches the conversation of its invoice, in a group too', async () => {
  const { test } = await run((bot) => bot.command('buy', checkout))
  const buyers = [test.user(), test.user(), test.group().member()]
  for (const buyer of buyers) await buyer.says('/buy')
  await test.restart()
  for (const buyer of buyers) await buyer.pays()
  expect(buyers.map(({ chat }) => chat.replies.at(-1))).toEqual(['Paid.', 'Paid.', 'Paid.'])
})

test('one that no conversation names goes to the handlers', async () => {
  const { say, user } = await run((bot) => {
    bot.command('buy', () => invoice).on('pre_checkout_query', () => send.answerPreCheckout())
    bot.on('message:successful_payment', () => 'Paid.')
  })
  await say('/buy')
  await user.pays()
  expect(user.chat.replies.at(-1)).toBe('Paid.')
})

test('queries are answered while their chat is stuck in a slow turn, and change state only in order', async () => {
  const [entered, slow] = [gate(), gate()]
  const { bot, user, emulator } = await overHttp((bot) => {
    bot.command('buy', checkout).command('slow', () => entered.open() ?? slow.promise)
    bot
      .command('menu', () => send.text('Menu', { keyboard: keyboard.inline([[button('Like', 'like')]]) }))
      .button('like', () => 'Liked.')
    bot.on('inline_query', () => send.answerInline([]))
  })
  await bot.start()
  for (const text of ['/buy', '/menu', '/slow']) user.says(text)
  await Promise.all([user.chat.waitFor('Menu'), entered.promise])
  user.presses('Like')
  user.pays()
  user.asksInline('tea')
  const answers = () =>
    emulator.calls
      .map(({ method }) => method)
      .filter((method) => method.startsWith('answer'))
      .sort()
  const expected = ['answerCallbackQuery', 'answerInlineQuery', 'answerPreCheckoutQuery']
  await vi.waitFor(() => expect(answers()).toEqual(expected), { timeout: 30_000 })
  expect((await bot.conversations.get(user.id)).state).toBe('invoiced')
  slow.open('Slow.')
  await user.chat.waitFor('Paid.')
  expect(user.chat.replies.slice(-3)).toEqual(['Slow.', 'Liked.', 'Paid.'])
  expect(answers()).toEqual(expected)
})

test("poll answers reach the poll's conversation, whoever votes", async () => {
  const poll = createMachine({
    id: 'poll',
    entry: reply(send.poll('Lunch?', ['Soup', 'Salad'], { anonymous: false })),
    on: { poll_answer: { actions: reply(({ event }) => `${event.from.first_name}: ${event.poll_answer.option_ids}`) } },
  })
  const { test } = await run((bot) => bot.command('poll', poll))
  const group = test.group()
  await group.member().says('/poll')
  await test.restart()
  await group.member({ firstName: 'Zoe' }).votes('Salad')
  expect(group.chat.replies.at(-1)).toBe('Zoe: 1')
})

test("a business chat is apart from the bot's own, and is answered through its connection", async () => {
  const { test, user, say } = await run((bot) => bot.command('count', counter()), {
    allowedUpdates: ['message', 'business_message'],
  })
  const customer = test.business().customer(user)
  await say('/count', '+')
  await customer.says('/count')
  await customer.says('+')
  expect([customer.chat.replies, await say('+')]).toEqual([['Counting.', '1'], ['2']])
})

test('an anonymous admin is the chat, and not the stand-in that all such share with channels', async () => {
  const { test, bot } = await run((bot) => bot.command('count', counter()))
  const group = test.group()
  await group.member({}, { status: 'administrator', anonymous: true }).says('/count')
  expect(await bot.conversations.get({ chatId: group.chat.id, userId: group.chat.id })).toMatchObject({ flow: 'count' })
})

test('a reply thread is not a topic', async () => {
  const { test } = await run((bot) => bot.command('count', counter()))
  const member = test.group({ type: 'supergroup' }).member()
  await member.says('/count')
  await member.says('+', { replyTo: member.chat.lastMessage })
  expect(member.chat.replies).toEqual(['Counting.', '1'])
})

test('an album is one event, through a restart, and nothing overtakes it', async () => {
  const { test, user, wait, say } = await run((bot) =>
    bot.on(is.event('album'), ({ event }) => `${event.messages.length} ${event.caption}`),
  )
  await user.sendsAlbum([{}, { caption: 'trip' }, {}], { gap: 400 })
  await wait(500)
  await test.restart()
  expect(await wait('2s')).toEqual(['3 trip'])
  await user.sendsAlbum([{}, {}])
  await user.sendsAlbum(Array(10).fill({}))
  await user.sendsAlbum([{}, {}, {}])
  expect(await say('after')).toEqual(['2 undefined', '10 undefined', '3 undefined', 'Unknown.'])
})

test('an update of an unknown kind, or with nonsense in it, harms nothing', async () => {
  const { bot, test, say } = await run(() => {})
  const updates = [
    {},
    { future_kind: { chat: { id: 'x' } } },
    { message: null },
    { message: { chat: null, text: 5 } },
    { callback_query: { id: '1', message: null } },
    { poll: {} },
  ]
  for (const [index, update] of updates.entries()) await bot.receive({ update_id: index + 1, ...update })
  expect(await say('hi')).toEqual(['Unknown.'])
  // The one failure is the fallback's reply to the message that has no chat.
  expect(test.errors.map(({ message }) => message).filter((message) => !message.includes('has no chat'))).toEqual([])
})
