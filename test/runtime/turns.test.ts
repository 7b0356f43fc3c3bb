import { reply, send, sqliteStore } from 'statechat'
import { expect, test, vi } from 'vitest'
import { assign, createMachine } from 'xstate'
import { systemClock } from '../../src/clock.ts'
import { OPEN } from '../../src/store/contract.ts'
import { all, counter, gate, recordingLogger, run } from './support.ts'

test('twenty messages in one batch count to twenty, delivered twice or not', async () => {
  const { test, user, say, news } = await run((bot) => bot.command('count', counter()))
  await say('/count')
  test.emulator.updates.twice = true
  const same = test.emulator.user({ id: user.id })
  for (let n = 0; n < 200; n++) same.says('+')
  await test.settle()
  expect(news()).toEqual(Array.from({ length: 200 }, (_, n) => `${n + 1}`))
})

test('a turn that throws leaves no state, reply or timer, and can be replayed', async () => {
  let broken = true
  const risky = {
    actions: [
      assign({ count: 100 }),
      reply(['Done.', send.text('Later.', { delay: '1s' })]),
      () => {
        if (broken) throw new Error('Boom')
      },
    ],
  }
  const { say, wait, bot, test, news } = await run((bot) =>
    bot.command('go', createMachine({ ...counter().config, on: { 'command.risk': risky } })),
  )
  expect(await say('/go', 'a', '/risk', 'b')).toEqual(['Counting.', '1', 'Error.', '2'])
  expect(await wait('1m')).toEqual([])
  const [letter, ...others] = await all(bot.deadLetters.list())
  expect(others).toEqual([])
  expect(letter).toMatchObject({
    kind: 'turn',
    error: { message: 'Boom' },
    content: { update: { message: { text: '/risk' } } },
  })

  await bot.deadLetters.replay(letter.id)
  await test.settle()
  const [again] = await all(bot.deadLetters.list())
  expect(again.id).not.toBe(letter.id)
  broken = false
  await bot.deadLetters.replay(again.id)
  await test.settle()
  expect([...news(), ...(await say('c'))]).toEqual(['Error.', 'Done.', '101'])
  expect(await all(bot.deadLetters.list())).toEqual([])
  await expect(bot.deadLetters.replay(letter.id)).rejects.toThrow('There is no dead letter')
})

test('the dead-letter list keeps only the newest', async () => {
  const { say, bot } = await run((bot) => bot.command('boom', ({ event }) => Promise.reject(new Error(event.args))), {
    limits: { deadLetters: 2 },
  })
  await say('/boom 1', '/boom 2', '/boom 3')
  expect((await all(bot.deadLetters.list())).map(({ error }) => error.message)).toEqual(['2', '3'])
})

test('a timer whose turn throws fires once, and can be replayed', async () => {
  let broken = true
  const after = {
    1000: {
      target: 'over',
      actions: () => {
        if (broken) throw new Error('Boom')
      },
    },
  }
  const { say, wait, bot, test, news } = await run((bot) => bot.command('go', counter('f', { after })))
  await say('/go')
  expect([...(await wait('1s')), ...(await say('a')), ...(await wait('1h'))]).toEqual(['Error.', '1'])
  broken = false
  await bot.deadLetters.replay((await all(bot.deadLetters.list()))[0].id)
  await test.settle()
  expect(news()).toEqual(['Over.'])
})

test('an error handler that throws does not stop the chat', async () => {
  const { say, test } = await run((bot) => {
    bot.command('boom', () => Promise.reject(new RangeError('First')))
    bot.onError(RangeError, () => Promise.reject(new Error('Second')))
  })
  expect((await say('/boom', 'hi')).at(-1)).toBe('Unknown.')
  expect(test.errors[0].message).toBe('First')
})

test('a slow handler holds up its own chat, and neither other chats nor its own earlier replies', async () => {
  const slow = gate()
  const { test, user } = await run((bot) => bot.command('slow', () => slow.promise).command('ping', () => 'pong'))
  const [one, other] = [test.emulator.user({ id: user.id }), test.emulator.user()]
  for (const text of ['/ping', '/slow', '/ping']) one.says(text)
  other.says('/ping')
  const settled = test.settle()
  await Promise.all([one.chat.waitFor('pong'), other.chat.waitFor('pong')])
  expect(one.chat.replies).toEqual(['pong'])
  slow.open('slow')
  await settled
  expect(one.chat.replies).toEqual(['pong', 'slow', 'pong'])
})

test('no more turns run at once than the limit allows', async () => {
  const seen = { now: 0, most: 0 }
  const work = async () => {
    seen.most = Math.max(seen.most, ++seen.now)
    for (let tick = 0; tick < 5; tick++) await new Promise(setImmediate)
    seen.now--
    return 'ok'
  }
  const { test } = await run((bot) => bot.command('work', work), { concurrency: { turns: 3 } })
  const users = Array.from({ length: 20 }, () => test.emulator.user())
  for (const user of users) user.says('/work')
  await test.settle()
  expect(seen.most).toBe(3)
  expect(users.flatMap(({ chat }) => chat.replies)).toHaveLength(20)
})

test('flooding chats cannot starve a quiet one', async () => {
  const order = []
  const { test } = await run((bot) => bot.on('message:text', ({ msg }) => void order.push(msg.text)), {
    concurrency: { turns: 1, sends: 1 },
  })
  for (const flooder of [test.emulator.user(), test.emulator.user()])
    for (let n = 0; n < 500; n++) flooder.says('flood')
  test.emulator.user().says('quiet')
  await test.settle()
  expect(order).toHaveLength(1001)
  expect(order.indexOf('quiet')).toBeLessThanOrEqual(2 * 64 + 1)
})

test('past the mailbox limit, polled updates become dead letters and other input is refused', async () => {
  const { test, user, bot, news } = await run((bot) => bot.on('message:text', ({ msg }) => msg.text), {
    limits: { mailbox: 3 },
  })
  const same = test.emulator.user({ id: user.id })
  for (const text of 'abcde') same.says(text)
  await test.settle()
  expect(news()).toEqual(['a', 'b', 'c'])
  for (const { id, kind } of await all(bot.deadLetters.list())) {
    expect(kind).toBe('overflow')
    await bot.deadLetters.replay(id)
  }
  await test.settle()
  expect(news()).toEqual(['d', 'e'])
  const results = await Promise.allSettled([1, 2, 3, 4].map(() => bot.reply(user.id, 'x')))
  expect(results[3].reason.message).toContain('limits.mailbox')
})

test('a chat with nothing going on leaves no record', async () => {
  const store = sqliteStore(':memory:')
  const machine = counter('f', { after: { 5000: 'over' }, entry: reply(send.text('Hi.', { name: 'hello' })) })
  const { say, wait } = await run(
    (bot) => bot.command('go', machine).command('later', () => send.text('Now.', { delay: '1s' })),
    {},
    { store },
  )
  const connection = await store[OPEN]({
    namespace: '123456789',
    clock: systemClock,
    leaseMs: 1,
    onWork() {},
    onWarning() {},
  })
  await say('/go', 'a', '/later')
  expect(await all(connection.mailboxes())).toHaveLength(1)
  expect(await wait('5s')).toEqual(['Now.', 'Over.'])
  await say('/go', '/cancel')
  expect(await all(connection.mailboxes())).toEqual([])
  expect(await connection.backlog()).toEqual({ waiting: 0, leased: 0, alarms: 0 })
  await connection.close()
})

test('logs name the update, chat, flow and state, and hold neither text nor token', async () => {
  const log = recordingLogger()
  const { say, user, test, bot } = await run(
    (bot) =>
      bot.command('count', counter()).command('leak', ({ api }) => Promise.reject(new Error(`GET /bot${api.token}/x`))),
    {},
    { log },
  )
  await say('/count', 'my secret text', '/leak')
  test.emulator.fault({ method: 'sendMessage', status: 400, times: 1 })
  await say('more secret text')
  await vi.waitFor(() => expect(log.lines.filter(({ level }) => level === 'error')).toHaveLength(2))
  expect(log.lines).toContainEqual(
    expect.objectContaining({ update: expect.any(Number), chat: String(user.id), flow: 'count', state: 'counting' }),
  )
  expect(JSON.stringify(log.lines)).not.toContain('secret text')
  expect(JSON.stringify([log.lines, await bot.chats.export(user.id)])).not.toContain(test.emulator.token)
})
