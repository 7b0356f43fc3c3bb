import { reply, task } from 'statechat'
import { expect, test } from 'vitest'
import { fromCallback, fromObservable, fromPromise, sendTo, setup } from 'xstate'
import { all, run } from './support.ts'

const working = (job, more = {}) =>
  setup({ actors: { job } }).createMachine({
    id: 'work',
    initial: 'busy',
    states: {
      busy: {
        entry: reply('Working.'),
        invoke: {
          id: 'job',
          src: 'job',
          input: { since: new Date(5) },
          onDone: { target: 'after', actions: reply(({ event }) => `Done ${event.output}.`) },
          onError: { target: 'after', actions: reply(({ event: { error } }) => `Failed ${error.name} ${error.code}.`) },
        },
        ...more,
      },
      after: {
        on: { text: { actions: reply(({ event }) => `Got ${event.text}.`) }, paid: { actions: reply('Paid.') } },
      },
    },
  })

const start = (job, more, options) =>
  run((bot) => bot.command('go', working(job, more)).command('ping', () => 'pong'), options)

const slow = (output = 'it') => task(async ({ wait }) => wait('10s').then(() => output))

test('a task gets its input, services and address', async () => {
  const { say, user } = await start(
    task(({ input, services, address }) => `${input.since.getTime()} ${services.name} ${address.chatId}`),
    {},
    { services: { name: 'db' } },
  )
  expect(await say('/go')).toEqual(['Working.', `Done 5 db ${user.id}.`])
})

test('while it runs, commands are handled at once and other input is held in order', async () => {
  const { say, wait, bot, user, test } = await start(slow())
  expect(await say('/go', 'one', '/ping')).toEqual(['Working.', 'pong'])
  await bot.send(user.id, { type: 'paid' })
  await say('two')
  await test.restart()
  expect(await wait('10s')).toEqual(['Done it.', 'Got one.', 'Paid.', 'Got two.'])
})

test('input that the busy state names is not held', async () => {
  const { say } = await start(slow(), { on: { text: { actions: reply('Wait.') } } })
  expect(await say('/go', 'hello')).toEqual(['Working.', 'Wait.'])
})

test('leaving the state aborts the task, and its late result is ignored', async () => {
  const signals = []
  const stubborn = task(async ({ wait, signal }) => {
    signals.push(signal)
    await wait('10s').catch(() => {})
    return signals.indexOf(signal)
  })
  const { say, wait } = await start(stubborn)
  expect(await say('/go', '/cancel')).toEqual(['Working.', 'Cancelled.'])
  expect(signals[0].aborted).toBe(true)
  expect([...(await say('/go')), ...(await wait('1m'))]).toEqual(['Working.', 'Done 1.'])
})

test('retries wait longer each time, and keep their key through a crash', async () => {
  const tries = []
  const flaky = task(
    async ({ idempotencyKey, attempt, wait }) => {
      tries.push([attempt, idempotencyKey])
      await wait(100)
      throw Object.assign(new TypeError('No'), { code: 'E_NO' })
    },
    { retries: 2, retryDelay: '1s' },
  )
  const { say, wait, test } = await start(flaky)
  await say('/go')
  await test.restart()
  await wait(1100 + 100 + 1999)
  expect(tries.map(([attempt]) => attempt)).toEqual([1, 1, 2])
  expect(await wait(101)).toEqual(['Failed TypeError E_NO.'])
  expect(new Set(tries.map(([, key]) => key)).size).toBe(1)
  await say('/go')
  expect(tries.at(-1)[1]).not.toBe(tries[0][1])
})

test('a task that outlasts its limit fails', async () => {
  const { say, wait } = await start(task(({ wait }) => wait('1h'), { timeout: '5s' }))
  await say('/go')
  expect(await wait('5s')).toEqual(['Failed TimeoutError undefined.'])
})

test('a result that cannot be stored is an error, and is not retried', async () => {
  let runs = 0
  const { say } = await start(task(() => ({ runs: ++runs, close() {} }), { retries: 3 }))
  expect(await say('/go')).toEqual(['Working.', 'Failed UnstorableError undefined.'])
  expect(runs).toBe(1)
})

test('a failure with no onError reaches the error handler, and the chat goes on', async () => {
  const machine = setup({
    actors: { job: task(({ wait }) => wait(10).then(() => Promise.reject(new Error('No')))) },
  }).createMachine({ id: 'f', invoke: { src: 'job' } })
  const { say, wait, bot } = await run((bot) => bot.command('go', machine))
  await say('/go', 'held')
  expect([...(await wait(10)), ...(await say('more', '/cancel'))]).toEqual([
    'Error.',
    'Unknown.',
    'Unknown.',
    'Cancelled.',
  ])
  expect(await all(bot.deadLetters.list())).toMatchObject([{ kind: 'turn', error: { message: 'No' } }])
})

test('a turn that throws starts no task', async () => {
  let runs = 0
  const { say } = await start(
    task(() => ++runs),
    { entry: reply('') },
  )
  expect(await say('/go')).toEqual(['Error.'])
  expect(runs).toBe(0)
})

test('tasks have a limit of their own, and take no slot from turns', async () => {
  const { test } = await start(slow(), {}, { concurrency: { turns: 1, tasks: 2 } })
  const users = Array.from({ length: 5 }, () => test.user())
  for (const user of users) await user.says('/go')
  await users[0].says('/ping')
  expect(users[0].chat.replies).toContain('pong')
  const done = []
  for (let round = 0; round < 3; round++) {
    await test.clock.advance('10s')
    done.push(users.filter(({ chat }) => chat.replies.includes('Done it.')).length)
  }
  expect(done).toEqual([2, 4, 5])
})

test('progress arrives at most once a second, and before the result', async () => {
  const steps = task(async ({ progress, wait }) => {
    for (let step = 1; step <= 8; step++) {
      progress(step)
      await wait(300)
    }
    return 'all'
  })
  const { say, wait } = await start(steps, {
    on: { progress: { actions: reply(({ event }) => `${event.task} ${event.value}`) } },
  })
  expect([...(await say('/go')), ...(await wait('5s'))]).toEqual(['Working.', 'job 1', 'job 4', 'job 7', 'Done all.'])
})

test("a task's direct call waits for the chat's queued replies", async () => {
  const { say, wait, test } = await start(
    task(({ api, address }) => api.sendMessage(address.chatId, 'Direct.').then(() => 'it')),
  )
  test.emulator.fault({ method: 'sendMessage', retryAfter: 5, times: 1 })
  expect(await say('/go')).toEqual([])
  expect(await wait('6s')).toEqual(['Working.', 'Direct.', 'Done it.'])
})

test('a plain fromPromise runs as a task', async () => {
  const { say } = await start(fromPromise(async ({ input, signal }) => `${input.since.getTime()} ${signal.aborted}`))
  expect(await say('/go')).toEqual(['Working.', 'Done 5 false.'])
})

test('a callback actor talks both ways, holds no input, restarts after a crash and is cleaned up', async () => {
  const life = []
  const echo = fromCallback(({ receive, sendBack }) => {
    life.push('start')
    receive((event) => sendBack({ type: 'echo', text: event.text }))
    return () => life.push('stop')
  })
  const on = {
    'command.say': { actions: sendTo('job', ({ event }) => ({ type: 'say', text: event.args })) },
    echo: { actions: reply(({ event }) => event.text) },
  }
  const { say, test } = await start(echo, { on })
  expect(await say('/go', '/say a', 'loose')).toEqual(['Working.', 'a', 'Unknown.'])
  await test.restart()
  expect(await say('/say b', '/cancel')).toEqual(['b', 'Cancelled.'])
  expect(life).toEqual(['start', 'stop', 'start', 'stop'])
})

test("an observable's values and its end reach the flow", async () => {
  const source = fromObservable(() => ({
    subscribe(observer) {
      queueMicrotask(() => [observer.next(1), observer.next(2), observer.complete()])
      return { unsubscribe() {} }
    },
  }))
  const onSnapshot = { actions: reply(({ event }) => event.snapshot.context && `Value ${event.snapshot.context}`) }
  const { say } = await start(source, {
    invoke: { src: 'job', onSnapshot, onDone: { target: 'after', actions: reply('End.') } },
  })
  expect(await say('/go')).toEqual(['Working.', 'Value 1', 'Value 2', 'End.'])
})
