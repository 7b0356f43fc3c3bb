import { createBot, is, reply, send } from 'statechat'
import { expect, test } from 'vitest'
import { createMachine, fromPromise } from 'xstate'
import { all, run } from './support.ts'

const options = { maxUpdateAge: '10m' }
const echo = (bot) => bot.on(is.text(), ({ text }) => text)

/** Has Telegram hold what `act` causes until this long after. */
async function delayed({ test, bot }, duration, act) {
  act()
  const updates = test.emulator.updates.take()
  await test.clock.advance(duration)
  for (const update of updates) await bot.receive(update)
  await test.settle()
}

test('an update past maxUpdateAge becomes a dead letter, whose replay is handled', async () => {
  const running = await run(echo, options)
  const { bot, test, user, news } = running
  const person = test.emulator.user({ id: user.id })
  await delayed(running, '11m', () => person.says('old'))
  await delayed(running, '9m', () => person.says('recent'))
  expect(news()).toEqual(['recent'])
  const letters = await all(bot.deadLetters.list())
  expect(letters).toMatchObject([{ kind: 'unhandled', error: { message: expect.stringContaining('maxUpdateAge') } }])
  await bot.deadLetters.replay(letters[0].id)
  await test.settle()
  expect([news(), test.errors]).toEqual([['old'], []])
})

test('an old album is one dead letter', async () => {
  const running = await run((bot) => bot.on(is.event('album'), () => 'Album.'), options)
  await delayed(running, '1h', () => running.test.emulator.user({ id: running.user.id }).sendsAlbum([{}, {}, {}]))
  expect(await running.wait('1m')).toEqual([])
  expect((await all(running.bot.deadLetters.list())).map(({ content }) => content.album.length)).toEqual([3])
})

test("payments and the bot's own membership are never too old", async () => {
  const seen = []
  const running = await run((bot) => {
    bot.on(['message:successful_payment', 'my_chat_member'], ({ event }) => void seen.push(event.type))
  }, options)
  const { emulator } = running.test
  const person = emulator.user()
  const { chat, from, date } = await running.user.says('hello')
  const successful_payment = { currency: 'XTR', total_amount: 5, invoice_payload: 'tea' }
  await delayed(running, '5h', () => {
    emulator.push({ message: { message_id: 99, chat, from, date, successful_payment } })
    person.blocks()
  })
  expect([seen.sort(), await all(running.bot.deadLetters.list())]).toEqual([['blocked', 'successful_payment'], []])
})

test("the wait for a task, or for an album's items, does not make an update old", async () => {
  const flow = createMachine({
    id: 'busy',
    initial: 'working',
    states: {
      working: { invoke: { src: 'work', onDone: 'asking' } },
      asking: { on: { text: { actions: reply('Text.') }, album: { actions: reply(send.text('Album.')) } } },
    },
  }).provide({ actors: { work: fromPromise(async () => {}) } })
  const { test, user, say, wait } = await run(
    (bot) => bot.command('go', flow),
    { maxUpdateAge: '5s' },
    { tasks: { work: 'hold' } },
  )
  await say('/go', 'early')
  await wait('1m')
  await test.task('work').finish(undefined)
  await user.sendsAlbum([{}, {}], { gap: '4s' })
  expect(await wait('1m')).toEqual(['Text.', 'Album.'])
})

test.each([0, 60, 'soon'])('the age %s is refused', (maxUpdateAge) => {
  expect(() => createBot({ token: undefined, maxUpdateAge })).toThrow(/"maxUpdateAge" is wrong. Give a second or more/)
})
