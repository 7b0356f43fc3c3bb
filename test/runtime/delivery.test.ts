import { button, is, keyboard, reply, send } from 'statechat'
import { expect, test } from 'vitest'
import { createMachine } from 'xstate'
import { all, counter, run } from './support.ts'

const three = (bot) => bot.command('three', () => ['a', 'b', 'c']).command('ping', () => 'pong')

test('a 429 is waited out, in order, through a restart, and holds no slot', async () => {
  const { test, user, say, wait } = await run(three, { concurrency: { turns: 1, sends: 1 } })
  const others = [test.user(), test.user(), test.user()]
  for (const { id } of [user, ...others.slice(1)])
    test.emulator.fault({ chatId: id, retryAfter: 30, skip: 1, times: 1 })
  for (const other of others.slice(1)) await other.says('/three')
  expect(await say('/three', '/ping')).toEqual(['a'])
  await others[0].says('/ping')
  expect(others[0].chat.replies).toEqual(['pong'])
  await test.restart()
  expect(await wait(29_999)).toEqual([])
  expect(await wait(1)).toEqual(['b', 'c', 'pong'])
})

test.each([[{ status: 500 }], [{ status: 502, html: true }], [{ drop: 'before' }], [{ status: 401 }]])(
  '%o is retried, ever more slowly',
  async (fault) => {
    const { test, say, wait } = await run(three)
    const failing = test.emulator.fault({ method: 'sendMessage', ...fault })
    await say('/three')
    await wait('7500ms')
    expect(failing.hits).toBe(5)
    failing.clear()
    expect(await wait('10s')).toEqual(['a', 'b', 'c'])
  },
)

test('a call that fails for a day is given up, and those behind it go on', async () => {
  const { test, say, wait, bot } = await run(three)
  test.emulator.fault({ when: ({ payload }) => payload.text === 'a', retryAfter: 10_000 })
  await say('/three')
  expect(await wait('26h')).toEqual(['b', 'c'])
  expect(await all(bot.deadLetters.list())).toHaveLength(1)
})

test('another 4xx is not retried, blocks nothing, and can be replayed', async () => {
  const { test, say, wait, bot } = await run(three)
  const fault = test.emulator.fault({
    when: ({ payload }) => payload.text === 'b',
    status: 400,
    description: 'Bad Request: nope',
  })
  expect([...(await say('/three')), ...(await wait('1h'))]).toEqual(['a', 'c'])
  expect(fault.hits).toBe(1)
  const [letter] = await all(bot.deadLetters.list())
  expect(letter).toMatchObject({ kind: 'reply', error: { message: expect.stringContaining('nope') } })
  fault.clear()
  await bot.deadLetters.replay(letter.id)
  expect(await wait(0)).toEqual(['b'])
})

test('"not modified" is success', async () => {
  const { say, bot } = await run((bot) =>
    bot.command('same', () => [send.text('x', { name: 'n' }), send.edit('n', 'x'), 'end']),
  )
  expect(await say('/same')).toEqual(['x', 'end'])
  expect(await all(bot.deadLetters.list())).toEqual([])
})

test('a direct call waits for queued replies, for longer than a turn may take', async () => {
  const { test, say, wait } = await run((bot) => three(bot).command('direct', (ctx) => ctx.reply('direct')), {
    limits: { turnTime: '5s' },
  })
  test.emulator.fault({ method: 'sendMessage', retryAfter: 60, skip: 1, times: 1 })
  expect(await say('/three', '/direct', '/ping')).toEqual(['a'])
  expect(await wait('60s')).toEqual(['b', 'c', 'direct', 'pong'])
})

test('a press is answered while the outbox is backed off', async () => {
  const { test, say, user } = await run((bot) => {
    three(bot).command('menu', () => send.text('Menu', { keyboard: keyboard.inline([[button('Like', 'like')]]) }))
    bot.button('like', () => send.toast('Liked.'))
  })
  await say('/menu')
  test.emulator.fault({ method: 'sendMessage', retryAfter: 60 })
  await say('/ping')
  await user.presses('Like')
  expect(user.chat.toasts).toMatchObject([{ text: 'Liked.' }])
})

test('being blocked is an event, whether Telegram says so or a send finds out, and replying to it makes no loop', async () => {
  const blocked = []
  const machine = createMachine({ ...counter().config, on: { blocked: { target: '.over', actions: reply('Bye.') } } })
  const { test, say, user, bot, wait } = await run((bot) => {
    three(bot).command('go', machine)
    bot.on(is.event('blocked'), ({ chatId }) => blocked.push(chatId) && 'Come back.')
  })
  await say('/go')
  await user.blocks()
  expect(await bot.conversations.get(user.id)).toBeUndefined()
  const silent = test.user()
  test.emulator.fault({ chatId: silent.id, status: 403, description: 'Forbidden: bot was blocked by the user' })
  await silent.says('/three')
  await wait('1h')
  expect(blocked).toEqual([silent.id])
  expect(await all(bot.deadLetters.list())).toEqual([])
})

test('API transformers see the calls of the outbox, of handlers and of bot.api', async () => {
  const { say, bot, user, news } = await run((bot) => {
    three(bot).command('direct', (ctx) => ctx.reply('direct'))
    bot.api.config.use((previous, method, payload, signal) =>
      previous(method, payload.text ? { ...payload, text: `[${payload.text}]` } : payload, signal),
    )
  })
  expect(await say('/ping', '/direct')).toEqual(['[pong]', '[direct]'])
  await bot.api.sendMessage(user.id, 'own')
  expect(news()).toEqual(['[own]'])
})

test('a press whose answer fails holds up no reply, and is tried again until it would be late', async () => {
  const { test, say, user, news, wait } = await run((bot) => {
    bot.command('menu', () => send.text('Menu', { keyboard: keyboard.inline([[button('Like', 'like')]]) }))
    bot.button('like', () => [send.toast('Liked.'), 'Thanks.'])
  })
  await say('/menu')
  test.emulator.fault({ method: 'answerCallbackQuery', status: 500, times: 2 })
  await user.presses('Like')
  expect([news(), user.chat.toasts]).toEqual([['Thanks.'], []])
  await wait('2s')
  expect(user.chat.toasts).toMatchObject([{ text: 'Liked.' }])
  const failing = test.emulator.fault({ method: 'answerCallbackQuery', retryAfter: 4 })
  await user.presses('Like')
  expect([await wait('1h'), failing.hits]).toEqual([['Thanks.'], 4])
})

test("a proxy's own refusal is final too", async () => {
  const { test, say } = await run(three)
  test.emulator.fault({ method: 'sendMessage', status: 413, html: true, times: 1 })
  expect(await say('/three')).toEqual(['b', 'c'])
})
