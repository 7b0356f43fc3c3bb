import { InputFile } from 'grammy'
import { button, keyboard, send, task } from 'statechat'
import { expect, test } from 'vitest'
import { assign, createMachine } from 'xstate'
import { all, botWith, run } from './support.ts'

const KIB = 1024
const files = (count, options = {}) =>
  Array.from({ length: count }, (_, index) =>
    send.document(new InputFile(Buffer.alloc(30 * KIB, index), `${index}.bin`), options),
  )

const limits = { turnBytes: 100 * KIB, outbox: 20 }

test.each([
  ['in its own chat', {}],
  ['later', { delay: '1h' }],
  ['in another chat', { to: 77 }],
])('a turn that would store too much to be sent %s fails, and names the limit', async (_name, options) => {
  const { say, test } = await run((bot) => bot.command('export', ({ args }) => files(Number(args), options)), {
    limits,
  })
  expect(await say('/export 3')).toEqual(['Error.'])
  expect(test.errors.map(String)).toEqual([expect.stringMatching(/past the limit of 102400.*"limits.turnBytes"/)])
})

test('replies from outside have the same limit', async () => {
  const { bot, user } = await run(() => {}, { limits })
  await expect(bot.reply(user.id, files(3))).rejects.toThrow(/"limits.turnBytes"/)
  await expect(bot.reply(user.id, files(2))).resolves.toBe(true)
})

test.each([
  ['calls', () => ['a', 'b', 'c', 'd'], 5, /"limits.outbox"/],
  ['bytes', () => files(2), 5, /"limits.turnBytes"/],
])(
  'a paused outbox takes only so many %s, and what it refuses can be replayed',
  async (_name, replies, fitting, message) => {
    const { bot, user, test, say, wait } = await run((bot) => bot.command('more', replies), { limits })
    test.emulator.fault({ chatId: user.id, retryAfter: 60, times: 1 })
    for (let count = 0; count <= fitting + 1; count++) await say('/more')
    await bot.reply(user.id, replies())
    await test.settle()
    const letters = await all(bot.deadLetters.list())
    expect(letters.at(0)).toMatchObject({ kind: 'turn', error: { message } })
    expect(letters.at(-1)).toMatchObject({ kind: 'overflow', error: { message } })
    await wait('61s')
    for (const { id } of letters) await bot.deadLetters.replay(id)
    await test.settle()
    const sent = user.chat.messages.filter(({ from, text }) => from.is_bot && text !== 'Error.')
    expect(sent).toHaveLength((fitting + 3) * replies().length)
  },
)

test('bot.receive refuses an update that Telegram could not have sent', async () => {
  const { bot, user } = await run(() => {})
  const update = (text) => ({
    update_id: 1,
    message: { message_id: 1, date: 1, chat: user.chat.info, from: user.info, text },
  })
  await expect(bot.receive(update('x'.repeat(5 * KIB * KIB)))).rejects.toThrow(
    /past the limit of 4194304, and was not stored/,
  )
  await expect(bot.receive(update('x'))).resolves.toBe(true)
})

test("with a secret of its own, a handler's button outlives the token, and one from before the secret still works", async () => {
  const define = (bot) =>
    bot
      .command('menu', () => send.text('Menu', { keyboard: keyboard.inline([[button('Go', 'go')]]) }))
      .button('go', () => 'Gone.')
  const buttonSecret = 'sixteen characters'
  const dataOf = async (options, token) => {
    const { user, say } = await run(define, options, { emulator: { token } })
    await say('/menu')
    return user.chat.lastMessage.reply_markup.inline_keyboard[0][0].callback_data
  }
  const [before, signed] = [await dataOf({}, '1:old'), await dataOf({ buttonSecret }, '1:old')]
  const works = async (data, token) => {
    const { user, say, news } = await run(define, { buttonSecret }, { emulator: { token } })
    await say('/menu')
    await user.pressesData(data)
    return news().includes('Gone.')
  }
  expect([await works(signed, '1:new'), await works(before, '1:old'), await works(before, '1:new')]).toEqual([
    true,
    true,
    false,
  ])
  expect(() => botWith(define, { buttonSecret: 'short' })).toThrow(/16 characters/)
})

test('a context that grows past its limit fails the turn, and the conversation goes on', async () => {
  const notes = createMachine({
    id: 'notes',
    context: { text: '' },
    on: { text: { actions: assign({ text: ({ context, event }) => context.text + event.text }) } },
  })
  const { bot, user, say, test } = await run((bot) => bot.command('notes', notes), { limits: { snapshotBytes: 2000 } })
  expect(await say('/notes', 'a', 'b'.repeat(3000), 'c')).toEqual(['Error.'])
  expect(test.errors[0].message).toContain('limits.snapshotBytes')
  expect(await bot.conversations.get(user.id)).toMatchObject({ context: { text: 'ac' } })
})

test('a busy conversation holds 1,000 inputs, and the next fails', async () => {
  const src = task(({ wait }) => wait('1m'))
  const { bot, user, test, news } = await run((bot) => bot.command('go', createMachine({ id: 'f', invoke: { src } })))
  await user.says('/go')
  for (let id = 1; id <= 1001; id++) {
    const message = { message_id: id + 10, date: 1, chat: user.chat.info, from: user.info, text: 'more' }
    await bot.receive({ update_id: 1e6 + id, message })
  }
  await test.settle()
  expect(news()).toEqual(['Error.'])
  expect(test.errors[0].message).toContain('already holds 1000 inputs')
})

test('of 101 named messages, the oldest is forgotten', async () => {
  const names = Array.from({ length: 101 }, (_, index) => `n${index}`)
  const { user, say } = await run((bot) =>
    bot
      .command('send', () => names.map((name) => send.text(name, { name })))
      .command('edit', () => [send.edit('n0', 'edited'), send.edit('n1', 'edited')]),
  )
  await say('/send', '/edit')
  expect(user.chat.messages.slice(1, 4).map(({ text }) => text)).toEqual(['n0', 'edited', 'n2'])
})
