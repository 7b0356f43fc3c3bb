import { spawnSync } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { button, createBot, currentChat, is, keyboard, reply, send, type TaskArgs, task } from 'statechat'
import { generateTests, type Moment, runGeneratedTests } from 'statechat/testing'
import { expect, test } from 'vitest'
import { assign, raise } from 'xstate'
import { type Args, counting, expectFullyCovered, flow, missedIn } from './flows.ts'
import { botWith, chart, end, failuresOf, runner } from './support.ts'

test("answers come from filters and from a guard's literals, and the author adds what is secret", async () => {
  const secret = ['open', 'sesame'].join(' ')
  const way = (guard: unknown) => ({ guard, target: 'done' })
  const machine = flow({
    asking: {
      entry: reply('Well?'),
      on: {
        text: [
          way(is.text.equals('ping')),
          way(({ event }: Args) => event.text === 'pong'),
          way(({ event }: Args) => Number(event.text) > 777),
          way(({ event }: Args) => event.text === secret),
        ],
      },
    },
    done: end(),
  })
  expect(await missedIn(machine)).toEqual(['f.asking: on text [guard 4] → f.done'])
  await expectFullyCovered(machine, { samples: { 'f.asking': [secret] } })
  const { passed, coverage } = await runGeneratedTests(botWith(machine), {
    coverage: 100,
    allow: [{ check: 'coverage', message: 'guard 4' }],
  })
  expect([passed, coverage[0]?.transitions]).toMatchObject([
    true,
    { reached: 3, reachable: 3, excused: [expect.any(String)] },
  ])
})

test("outside events are sent bare where that works, and the flow's own events are never faked", async () => {
  const machine = flow({
    waiting: {
      entry: reply('Waiting.'),
      on: {
        paid: 'done',
        shipped: { target: 'done', actions: reply(({ event }) => `Track ${Object(event).code}.`) },
        text: { guard: () => false, actions: raise({ type: 'inner' }) },
        inner: 'done',
      },
    },
    done: end(),
  })
  const never = ['f.waiting: on text [guard 1]', 'f.waiting: on inner → f.done']
  expect(await missedIn(machine)).toEqual(['f.waiting: on shipped → f.done', ...never])
  expect(await missedIn(machine, { samples: { f: [{ event: { type: 'shipped', code: 'A1' } }] } })).toEqual(never)
})

test('a task is never run unless asked for, and its results can be listed or worked out', async () => {
  let runs = 0
  const quote = task(({ input }: TaskArgs<number>) => ({ price: input + runs++ }))
  const onDone = [{ guard: ({ event }: Args) => Object(event).output.price > 100, target: 'dear' }, { target: 'done' }]
  const machine = flow(
    {
      quoting: { entry: reply('Wait.'), invoke: { src: 'quote', input: 5, onDone, onError: 'done' } },
      dear: end('Dear.'),
      done: end(),
    },
    {},
    { quote },
  )
  expect((await failuresOf(botWith(machine)))[0]?.message).toContain("pass the option tasks: { 'quote': [value] }")
  await expectFullyCovered(machine, { tasks: { quote: [{ price: 1 }, { price: 101 }] } })
  expect(
    await missedIn(machine, { tasks: { quote: async ({ input }: TaskArgs<number>) => ({ price: input * 100 }) } }),
  ).toEqual(['f.quoting: onDone of quote [otherwise] → f.done'])
  expect(runs).toBe(0)
  expect(await missedIn(machine, { tasks: { quote: 'run' } })).toEqual([
    'f.quoting: onDone of quote [guard 1] → f.dear',
  ])
  expect(runs).toBe(1)
})

test('a flow is found behind a handler and its button, and otherwise started with the input given', async () => {
  const greeting = flow(
    { greeting: { entry: reply(({ context }) => `Hi, ${context.name.trim()}.`), on: { text: 'done' } }, done: end() },
    {
      context: ({ input }: { input: object }) => ({ ...input }),
    },
  )
  const makeBot = (withMenu: boolean) => {
    const bot = createBot({ token: undefined })
    bot.flow(greeting)
    bot.command('menu', () => send.text('Menu', { keyboard: keyboard.inline([button('Greet', 'greet')]) }))
    bot.button('greet', (ctx) => (withMenu ? ctx.startFlow(greeting, { name: 'Ann' }) : 'Closed.'))
    return bot
  }
  const found = await runGeneratedTests(makeBot(true), { coverage: 100 })
  expect([found.passed, found.results[1]?.name]).toEqual([true, 'f starts on /menu, [Greet]'])
  expect((await failuresOf(makeBot(false)))[0]?.message).toContain("Pass the option starts: { 'f': ['/command'] }")
  expect(await failuresOf(makeBot(false), { coverage: 100, starts: { f: [{ input: { name: 'Ann' } }] } })).toEqual([])
  expect((await failuresOf(makeBot(true), { starts: { f: ['/menu'] } }))[0]?.message).toContain('do not start the flow')
})

test('ids, times and random values in context are no false alarm, and assertions see each state', async () => {
  const machine = chart<{ kept?: unknown[] }>().createMachine({
    id: 'f',
    context: {},
    initial: 'asking',
    states: {
      asking: {
        entry: reply('Photo?'),
        on: {
          photo: {
            target: 'sure',
            actions: assign({
              kept: ({ event }) => [event.message, currentChat().now, randomUUID(), performance.now()],
            }),
          },
        },
      },
      sure: { entry: reply('Sure?'), on: { text: 'done' } },
      done: end(),
    },
  })
  const seen = new Set<string>()
  const note = ({ context, replies }: Moment<{ kept?: unknown[] }>) => seen.add(`${context.kept?.length} ${replies}`)
  await expectFullyCovered(machine, { states: { 'f.sure': note, 'f.done': note } })
  expect([...seen]).toEqual(expect.arrayContaining(['4 Sure?', '4 Done.']))
  const [failure] = await failuresOf(botWith(machine), {
    states: { 'f.sure': ({ replies }) => expect(replies).toEqual(['Really?']) },
  })
  expect(failure?.message).toMatchInlineSnapshot(`
    "Check "assertion" failed in "f.sure": The assertion of the state "f.sure" threw: expected [ 'Sure?' ] to deeply equal [ 'Really?' ]

    The dialogue:
      Alice: /go
      Bot: Photo?
      Alice: (photo)
      Bot: Sure?

    As a test:
    test('assertion in f.sure', async () => {
      const chat = await createTestBot(bot)
      const alice = chat.user()
      await alice.says('/go')
      await alice.sendsPhoto()
      expect(alice.chat.transcript()).toMatchInlineSnapshot()
    })"
  `)
})

test('the coverage test plays what the runner skipped, and wrong options list the right ones', async () => {
  const bot = botWith(counting(1))
  const { test: register, run } = runner()
  await generateTests(bot, (name, body) => name.endsWith('coverage') && register(name, body), { coverage: 100 })
  expect(await run()).toEqual({ 'f coverage': 'passed' })
  await expect(runGeneratedTests(bot, { samples: { asking: [] } })).rejects.toThrow(
    'is "asking". Use one of: f, f.asking, f.done.',
  )
  await expect(runGeneratedTests(bot, { sample: {} } as never)).rejects.toThrow('has no option "sample"')
  await expect(runGeneratedTests(bot, { coverage: 101 })).rejects.toThrow('Give a percentage')
  await expect(generateTests(bot, {} as never)).rejects.toThrow("the runner's test function")
  await expect(generateTests(createBot({ token: undefined }), register)).rejects.toThrow('no flow')
})

test('the same line works under node:test', () => {
  const args = ['--import', 'tsx', '--test-reporter=tap', 'test/testing/node-test-worker.ts']
  const { status, stdout } = spawnSync(process.execPath, args, { encoding: 'utf8' })
  expect(stdout).toMatch(/^ok \d - work\.working: the task pause failing: ends in work\.failed$/m)
  expect(status).toBe(0)
})
