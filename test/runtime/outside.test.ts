import { is, reply, send, stored } from 'statechat'
import { expect, test } from 'vitest'
import { assign, createMachine } from 'xstate'
import { z } from 'zod'
import { all, counter, run } from './support.ts'

const order = createMachine({
  id: 'order',
  context: ({ input }) => ({ item: input.item, paidAt: undefined }),
  initial: 'unpaid',
  states: {
    unpaid: {
      entry: reply(({ context }) => `Pay for ${context.item}.`),
      on: { paid: { target: 'paid', actions: assign({ paidAt: ({ event }) => event.at }) } },
      after: { 60000: 'paid' },
    },
    paid: { entry: reply('Thanks.') },
  },
})

test('a conversation can be started, sent to, read and reset from outside', async () => {
  const { bot, user, test, news, say } = await run((bot) => bot.flow(order))
  expect(await bot.conversations.start(user.id, order, { input: { item: 'tea' }, id: 'o1' })).toBe(true)
  expect(await bot.conversations.start(user.id, order, { input: { item: 'tea' }, id: 'o1' })).toBe(false)
  await test.settle()
  expect(await bot.conversations.get(user.id, order)).toMatchObject({
    flow: 'order',
    state: 'unpaid',
    address: { chatId: user.id, userId: user.id },
    timers: [{ due: new Date(test.clock.now().getTime() + 60_000), event: 'xstate.after.60000.order.unpaid' }],
  })
  const sends = [1, 2].map(() => bot.send({ chatId: user.id }, { type: 'paid', at: new Date(7) }, { id: 'payment 1' }))
  expect(await Promise.all(sends)).toEqual([true, false])
  await test.settle()
  expect(news()).toEqual(['Pay for tea.', 'Thanks.'])
  expect((await bot.conversations.get(user.id)).context).toEqual({ item: 'tea', paidAt: new Date(7) })
  await bot.conversations.reset(user.id)
  expect(await say('/cancel')).toEqual(['Nothing to cancel.'])
})

test('an event that nothing takes is kept, with the reason', async () => {
  const { bot, user, test, say } = await run((bot) => bot.command('count', counter()))
  await bot.send(user.id, { type: 'paid' })
  await say('/count')
  await bot.send(user.id, { type: 'paid' })
  await test.settle()
  expect((await all(bot.deadLetters.list())).map(({ kind, error }) => [kind, error.message])).toEqual([
    ['unhandled', 'Nothing took the event "paid". The address has no conversation.'],
    ['unhandled', 'Nothing took the event "paid". Flow "count" has no transition for it in the state "counting".'],
  ])
})

test('wrong input from outside is refused, with the fix', async () => {
  const { bot, user } = await run(() => {})
  await expect(bot.send(String(user.id), { type: 'x' })).rejects.toThrow('The address is wrong')
  await expect(bot.send(user.id, 'hello')).rejects.toThrow('call bot.reply()')
  await expect(bot.send(user.id, { type: 'x', run() {} })).rejects.toThrow('event.run is a function')
  await expect(bot.send(user.id, { type: 'x', text: 'x'.repeat(300_000) })).rejects.toThrow('limits.snapshotBytes')
  await expect(bot.conversations.start(user.id, order)).rejects.toThrow('bot.flow(machine)')
  await expect(bot.receive({ message: {} })).rejects.toThrow('update_id')
})

test('replies from outside go through the outbox, delayed ones too', async () => {
  const { bot, user, wait } = await run(() => {})
  await bot.reply(user.id, ['Now.', send.text('Later.', { delay: '1h' })])
  expect([await wait(0), await wait('1h')]).toEqual([['Now.'], ['Later.']])
})

test('a chat can be exported and erased, and others are left alone', async () => {
  const note = stored.user('note', z.string().default(''))
  const { bot, user, test, say, wait } = await run(
    (bot) => {
      bot.command('count', counter('count', { after: { 5000: 'over' } }))
      bot.command('note', (ctx) => note.set(ctx, ctx.event.args).then(() => send.text('Later.', { delay: '1s' })))
      bot.on(is.text.equals('boom'), () => Promise.reject(new Error('Boom')))
    },
    { directory: true },
  )
  const other = test.user()
  await other.says('/count')
  await say('boom', '/note private words', '/count')
  const exported = JSON.stringify(await bot.chats.export(user.id))
  for (const part of ['private words', 'Later.', 'counting', 'Boom', user.info.first_name])
    expect(exported).toContain(part)
  await bot.chats.erase(user.id)
  expect(await bot.chats.export(user.id)).toEqual({
    chat: { chatId: user.id },
    mailboxes: {},
    shared: {},
    deadLetters: [],
  })
  expect(await wait('1m')).toEqual([])
  expect(other.chat.replies).toEqual(['Counting.', 'Over.'])
  expect((await all(bot.directory.users())).map(({ id }) => id)).toEqual([other.id])
})

test('a start, an event and a reply may have the same id', async () => {
  const { bot, test, user, say, news } = await run((bot) => bot.flow(order))
  await say('hello')
  const calls = async () => [
    await bot.conversations.start(user.id, order, { id: 1, input: { item: 'tea' } }),
    await bot.send(user.id, { type: 'paid', at: 1 }, { id: 1 }),
    await bot.reply(user.id, 'Enjoy.', { id: 1 }),
  ]
  expect([await calls(), await calls()]).toEqual([Array(3).fill(true), Array(3).fill(false)])
  await test.settle()
  expect(news().slice(1)).toEqual(['Thanks.', 'Enjoy.'])
})
