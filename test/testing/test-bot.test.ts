import { button, type ChatEvent, createBot, keyboard, reply, send, type TaskArgs, task } from 'statechat'
import { createTestBot } from 'statechat/testing'
import { expect, test } from 'vitest'
import { setup } from 'xstate'

interface Services {
  readonly bank: { charge(cents: number): string }
  readonly shop: string
}

const charge = task(({ input, services }: TaskArgs<number, Services>) => services.bank.charge(input), { retries: 1 })

const pay = setup({
  types: { events: {} as ChatEvent, context: {} as { cents: number } },
  actors: { charge },
}).createMachine({
  id: 'pay',
  context: { cents: 900 },
  initial: 'asking',
  states: {
    asking: {
      entry: reply(send.text('Pay?', { name: 'bill', keyboard: keyboard.inline([button('Pay', 'pay')]) })),
      on: { 'button.pay': 'charging' },
      after: { 7200000: { target: 'done', actions: reply('Too late.') } },
    },
    charging: {
      entry: reply(send.edit('bill', 'Paying.')),
      on: { progress: { actions: reply(({ event }) => `At ${event.value}.`) } },
      invoke: {
        src: 'charge',
        input: ({ context }) => context.cents,
        onDone: { target: 'done', actions: reply(({ event }) => `Receipt ${event.output}.`) },
        onError: { target: 'done', actions: reply(({ event }) => `Failed: ${Object(event.error).message}`) },
      },
    },
    done: { type: 'final' },
  },
})

function shopBot() {
  const bot = createBot<Services>({ token: undefined, services: { bank: { charge: () => 'real' }, shop: 'Tea' } })
  bot.command('pay', pay)
  bot.command('shop', ({ services }) => services.shop)
  return bot
}

async function paying(options: Parameters<typeof createTestBot<Services>>[1]) {
  const bot = await createTestBot(shopBot(), options)
  const user = bot.user()
  await user.says('/pay')
  await user.presses('Pay')
  return { bot, user }
}

test('a replacement for a task that the bot lacks is refused', async () => {
  await expect(paying({ tasks: { chrage: ['r'] } })).rejects.toThrow(
    'names "chrage", which is no task of this bot. Use: charge.',
  )
})

test('a restart can replace the tasks of a new version', async () => {
  const bot = await createTestBot(createBot({ token: undefined }))
  await bot.restart({ bot: shopBot(), tasks: { charge: ['fake'] } })
  const user = bot.user()
  await user.says('/pay')
  await user.presses('Pay')
  expect(user.reads()).toEqual(['Paying.', 'Receipt fake.'])
})

test('reads() gives what is new or edited, once, and the transcript tells the rest', async () => {
  const user = (await createTestBot(shopBot())).user()
  await user.says('/pay')
  expect([user.reads(), user.reads()]).toEqual([['Pay?'], []])
  await user.presses('Pay')
  expect(user.reads()).toEqual(['Paying.', 'Receipt real.'])
  expect(user.chat.transcript()).toMatchInlineSnapshot(`
    "Alice: /pay
    Bot: Pay?
      [Pay]
    Alice presses [Pay]
    Bot edits "Pay?": Paying.
    Bot: Receipt real."
  `)
})

test('each member of a group has their own conversation, which a restart keeps and a timeout ends', async () => {
  const bot = await createTestBot(shopBot())
  const group = bot.group()
  const [ann, ben] = [group.member(bot.user()), group.member(bot.user())]
  await ann.says('/pay')
  await bot.restart({ after: '1h' })
  expect(await ann.conversation()).toMatchObject({ flow: 'pay', state: 'asking', context: { cents: 900 } })
  expect(await ben.conversation()).toBeUndefined()
  await bot.clock.advance('1h')
  expect([ben.reads(), await ann.conversation()]).toEqual([['Pay?', 'Too late.'], undefined])
})

test('two test bots of one bot keep their own conversations', async () => {
  const bot = shopBot()
  const [one, other] = [(await createTestBot(bot)).user(), (await createTestBot(bot)).user()]
  await one.says('/pay')
  expect([(await one.conversation())?.state, await other.conversation()]).toEqual(['asking', undefined])
})

test('services are replaced one by one', async () => {
  const { user } = await paying({ services: { bank: { charge: (cents) => `fake ${cents}` } } })
  await user.says('/shop')
  expect(user.reads()).toEqual(['Paying.', 'Receipt fake 900.', 'Tea'])
})

test('a function replaces a task', async () => {
  const { user } = await paying({ tasks: { charge: ({ input }: TaskArgs<number>) => input + 1 } })
  expect(user.reads().at(-1)).toBe('Receipt 901.')
})

test('a list scripts the attempts of a task, and its last result is repeated', async () => {
  const { bot, user } = await paying({ tasks: { charge: [new Error('Busy'), 'second'] } })
  expect(user.reads()).toEqual(['Paying.'])
  await bot.clock.advance('1s')
  await user.says('/pay')
  await user.presses('Pay')
  expect(user.reads()).toEqual(['Receipt second.', 'Paying.', 'Receipt second.'])
})

test('a held task runs until the test ends it, across a restart', async () => {
  const { bot, user } = await paying({ tasks: { charge: 'hold' } })
  const before = bot.task('charge')
  await before.progress('50%')
  await bot.restart()
  await expect(before.finish('late')).rejects.toThrow('This run of the task "charge" is over')
  expect(bot.task('charge').args).toMatchObject({ input: 900, idempotencyKey: before.args.idempotencyKey })
  await bot.task('charge').finish('r1')
  expect(user.reads()).toEqual(['Paying.', 'At 50%.', 'Receipt r1.'])
  expect(() => bot.task('charge')).toThrow('No task "charge" is being held. Held now: none.')
})

test("one user's held task fails, is retried and fails again, while another's waits", async () => {
  const { bot, user: first } = await paying({ tasks: { charge: 'hold' } })
  const second = bot.user()
  await second.says('/pay')
  await second.presses('Pay')
  await bot.task('charge', { of: second }).fail()
  await bot.clock.advance('1s')
  await bot.task('charge', { of: second }).fail(new Error('No funds'))
  expect([first.reads(), second.reads()]).toEqual([['Paying.'], ['Paying.', 'Failed: No funds']])
})

test('a Telegram error on demand delays a reply until the clock moves', async () => {
  const bot = await createTestBot(shopBot())
  const user = bot.user()
  bot.emulator.fault({ retryAfter: 5, times: 1 })
  await user.says('/shop')
  expect(user.reads()).toEqual([])
  await bot.clock.advance('6s')
  expect(user.reads()).toEqual(['Tea'])
})

test('only the kinds of update that the bot asks for reach it, and a topic settles too', async () => {
  const bot = shopBot()
  bot.on('message:forum_topic_closed', ({ chat }) => send.text('Closed.', { to: { chatId: chat.id } }))
  const { group, emulator, user } = await createTestBot(bot)
  const forum = group({ forum: true, botStatus: 'administrator' })
  await (await forum.topic('Help')).close()
  expect(forum.chat.replies).toEqual(['Closed.'])
  expect(emulator.push({ chat_boost: { chat: user().chat.info } })).toBeUndefined()
  expect(emulator.calls.map(({ method }) => method)).not.toContain('getUpdates')
})

test('stopping runs the stop hooks once, and later use is refused', async () => {
  let stops = 0
  const bot = await createTestBot(shopBot().onStop(() => stops++))
  const user = bot.user()
  await bot[Symbol.asyncDispose]()
  await bot.stop()
  expect(stops).toBe(1)
  await expect(user.says('/shop')).rejects.toThrow('This test bot has been stopped')
})

test('mistakes in a test are named', async () => {
  await expect(createTestBot(shopBot(), { task: {} } as never)).rejects.toThrow(
    'has no option "task". Use: services, tasks',
  )
  await expect(createTestBot(shopBot(), { tasks: { charge: 5 as never } })).rejects.toThrow('"tasks.charge" is wrong')
  const bot = await createTestBot(shopBot())
  await expect(bot.user().presses('Pay')).rejects.toThrow('sees no button [Pay]')
  expect(() => bot.task('charge')).toThrow("tasks: { 'charge': 'hold' }")
})
