import { defineFlow, migration, reply, task } from 'statechat'
import { expect, test } from 'vitest'
import { createMachine, setup } from 'xstate'
import { z } from 'zod'
import { all, botWith, counter, run } from './support.ts'

const SORRY = 'Sorry, this conversation cannot go on. Please start again.'

const withFlow = (machine) => botWith((bot) => bot.command('go', machine))

const greeter = (state, more = {}, actors = {}) =>
  setup({ actors }).createMachine({
    id: 'f',
    context: { name: 'Ada Lovelace' },
    initial: state,
    states: {
      [state]: { on: { text: { actions: reply(({ context }) => `${state} ${JSON.stringify(context)}`) } }, ...more },
      over: { entry: reply('Over.') },
    },
  })

const rename = (from, state) => migration({ from, context: z.any(), up: ({ context }) => ({ state, context }) })

async function deployed(before, after) {
  const made = await run((bot) => bot.command('go', before))
  await made.say('/go')
  await made.wait('1s')
  const bot = after ? withFlow(after) : botWith(() => {})
  await made.test.restart({ bot })
  return { ...made, bot }
}

test('migrations are chained, and applied when the conversation is next touched', async () => {
  const split = migration({
    from: 2,
    context: z.object({ name: z.string() }),
    up: ({ state, context }) => ({ state, context: { names: context.name.split(' ') } }),
  })
  const { say, bot } = await deployed(
    greeter('old'),
    defineFlow(greeter('fresh'), { version: 3, migrations: [rename(1, 'fresh'), split] }),
  )
  expect(await all(bot.conversations.list())).toMatchObject([{ version: 1, state: 'old' }])
  expect(await bot.conversations.check()).toEqual({ checked: 1, failing: 0, reasons: [] })
  expect(await say('hi', 'hi')).toEqual(Array(2).fill('fresh {"names":["Ada","Lovelace"]}'))
  expect(await all(bot.conversations.list())).toMatchObject([{ version: 3, state: 'fresh' }])
})

test.each([
  [
    'its state is renamed',
    defineFlow(greeter('fresh', { after: { 5000: 'over' } }), { version: 2, migrations: [rename(1, 'fresh')] }),
  ],
  ['its delay is changed', greeter('old', { after: { 9000: 'over' } })],
])('a timer keeps its time when %s', async (_change, after) => {
  const { wait } = await deployed(greeter('old', { after: { 5000: 'over' } }), after)
  expect([await wait(3999), await wait(1)]).toEqual([[], ['Over.']])
})

test('a running task follows its renamed state', async () => {
  const invoking = (state) =>
    greeter(state, { invoke: { src: 'job', onDone: 'over' } }, { job: task(({ wait }) => wait('5s')) })
  const { wait } = await deployed(
    invoking('old'),
    defineFlow(invoking('fresh'), { version: 2, migrations: [rename(1, 'fresh')] }),
  )
  expect(await wait('5s')).toEqual(['Over.'])
})

const withChild = greeter('old', { invoke: { src: 'kid' } }, { kid: counter('kid') })

test.each([
  ['a renamed state', greeter('old'), greeter('fresh'), 'Flow "f" has no state "old"'],
  ['a removed flow', greeter('old'), undefined, 'This bot has no flow "f"'],
  ['a removed child', withChild, greeter('old'), 'no longer has the actor "kid"'],
  [
    'a child that is no longer invoked',
    withChild,
    greeter('old', {}, { kid: counter('kid') }),
    'no longer invokes "kid"',
  ],
  ['a new child', greeter('old'), withChild, 'now invokes "kid"'],
  [
    "a child's renamed state",
    withChild,
    greeter('old', { invoke: { src: 'kid' } }, { kid: createMachine({ id: 'kid', initial: 'x', states: { x: {} } }) }),
    'Flow "kid" has no state "counting"',
  ],
  ['a missing migration', greeter('old'), defineFlow(greeter('old'), { version: 2 }), 'no migration from version 1'],
  [
    'a migration that throws',
    greeter('old'),
    defineFlow(greeter('old'), {
      version: 2,
      migrations: [migration({ from: 1, context: z.string(), up: (old) => old })],
    }),
    'from version 1 threw',
  ],
])(
  '%s is foreseen by the check, set aside, told to the user, and can be restored',
  async (_change, before, after, reason) => {
    const { say, bot, test, user } = await deployed(before, after)
    expect(await bot.conversations.check()).toMatchObject({
      checked: 1,
      failing: 1,
      reasons: [{ reason: expect.stringContaining(reason), count: 1, examples: [{ chatId: user.id }] }],
    })
    expect(await say('hi', 'hi')).toEqual([SORRY, 'Unknown.'])
    const [aside] = await all(bot.conversations.listSetAside())
    expect(aside).toMatchObject({ flow: 'f', reason: expect.stringContaining(reason) })

    const rolledBack = withFlow(before)
    await test.restart({ bot: rolledBack })
    await rolledBack.conversations.restore(aside.id)
    expect(await say('hi')).toEqual([before === withChild ? '1' : 'old {"name":"Ada Lovelace"}'])
    expect(await all(rolledBack.conversations.listSetAside())).toEqual([])
  },
)

test('a command that meets a misfit still runs, and a timer that does tells the user', async () => {
  const before = greeter('old', { after: { 5000: 'over' } })
  const byCommand = await deployed(before, counter('f'))
  expect(await byCommand.say('/go', '+')).toEqual([SORRY, 'Counting.', '1'])
  const byTimer = await deployed(before, counter('f'))
  expect(await byTimer.wait('1h')).toEqual([SORRY])
})

test('an old worker leaves a newer snapshot, and the input for it, to a new one', async () => {
  const newer = defineFlow(counter('f'), { version: 2 })
  const { say, wait, test, user, news } = await deployed(newer, counter('f'))
  expect([...(await say('+', '+')), ...(await wait('10s'))]).toEqual([])
  const other = test.user()
  await other.says('/go')
  expect(other.chat.replies).toEqual(['Counting.'])
  const bot = withFlow(newer)
  await test.restart({ bot, after: '1s' })
  expect(news()).toEqual(['1', '2'])
  expect((await bot.conversations.get(user.id)).version).toBe(2)
})

test('after a rollback, when no new worker returns, the chat is not wedged', async () => {
  const { say, wait } = await deployed(defineFlow(counter('f'), { version: 2 }), counter('f'))
  await say('/go')
  expect(await wait('301s')).toEqual([SORRY, 'Counting.'])
})

test('wrong flow options name the fix', () => {
  expect(() => defineFlow(counter(), { scope: 'group' })).toThrow("Use 'sender', 'chat', 'user' or a function")
  expect(() => defineFlow(counter(), { migrations: [rename(1, 'x')] })).toThrow(
    'set "version" to one more than the last',
  )
  expect(() => defineFlow(counter(), { expireAfter: '1 week' })).toThrow('Flow "count": "expireAfter"')
  expect(() => defineFlow(counter(), { ttl: 5 })).toThrow('has no option "ttl"')
})
