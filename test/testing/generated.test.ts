import { spawnSync } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { button, createBot, currentChat, defineFlow, is, keyboard, reply, send, type TaskArgs, task } from 'statechat'
import {
  formatCoverage,
  type GeneratedTestOptions,
  generateTests,
  type Moment,
  runGeneratedTests,
} from 'statechat/testing'
import { expect, test } from 'vitest'
import { type AnyStateMachine, assign, createMachine, raise, sendParent } from 'xstate'
import { botWith, chart, end, failuresOf, runner } from './support.ts'

const flow = (states: object, more: object = {}, actors: object = {}): AnyStateMachine =>
  createMachine({ id: 'f', initial: Object.keys(states)[0], states, ...more } as never, { actors } as never)

type Args = { context: Record<string, number>; event: Record<string, never> & { type: string } }

/** Gives the names of the tests. */
async function expectFullyCovered(machine: AnyStateMachine, options: GeneratedTestOptions<undefined> = {}) {
  const { results } = await runGeneratedTests(botWith(machine), { coverage: 100, ...options })
  expect(results.flatMap(({ failure }) => failure?.message ?? [])).toEqual([])
  return results.map(({ name }) => name)
}

const missedIn = async (machine: AnyStateMachine, options?: GeneratedTestOptions<undefined>) =>
  (await runGeneratedTests(botWith(machine), options)).coverage[0]?.transitions.missed

test('each button, timeout, end of a task and way out is a named test', async () => {
  const sizes = keyboard.inline([[button('S', 'size', 's'), button('L', 'size', 'l')]])
  const machine = flow(
    {
      size: {
        entry: reply(send.text('Size?', { keyboard: sizes })),
        on: { 'button.size': 'saving' },
        after: { 60000: { actions: reply('Still there?') }, 600000: 'late' },
      },
      saving: {
        entry: reply('Saving.'),
        invoke: { src: 'save', onDone: 'done', onError: 'size' },
        on: { back: 'size' },
      },
      late: end('Too late.'),
      done: end(),
    },
    {},
    { save: task(() => {}, { retries: 2 }) },
  )
  expect(await expectFullyCovered(machine)).toMatchInlineSnapshot(`
    [
      "f passes the static checks",
      "f starts on /go",
      "f.size: [S], the task save finishing: ends in f.done",
      "f.size: "S", the task save failing, [L] and 1 more: ends in f.done",
      "f.size: "hello", /cancel: ends",
      "f.size: a wait of 1m, a wait of 9m: ends in f.late",
      "f.saving: /cancel: ends",
      "f.saving: /back: goes to f.size",
      "f coverage",
    ]
  `)
})

test('parallel regions, history, and a child machine with a timer and a task', async () => {
  const child = createMachine(
    {
      id: 'child',
      initial: 'asking',
      states: {
        asking: {
          entry: reply('Code?'),
          on: { text: 'checking' },
          after: { 5000: { actions: sendParent({ type: 'slow' }) } },
        },
        checking: { invoke: { src: 'check', onDone: 'ok', onError: 'asking' } },
        ok: { type: 'final' },
      },
    },
    { actors: { check: task(() => {}) } },
  )
  const region = (event: string) => ({
    initial: 'open',
    states: { open: { on: { [event]: 'got' } }, got: end('Got it.') },
  })
  await expectFullyCovered(
    flow(
      {
        form: {
          entry: reply('Form.'),
          initial: 'files',
          on: { 'command.pause': 'paused' },
          states: {
            recall: { type: 'history' },
            files: { type: 'parallel', states: { photo: region('photo'), album: region('album') }, onDone: 'code' },
            code: { invoke: { src: 'child', onDone: '#f.done' }, on: { slow: { actions: reply('Hurry.') } } },
          },
        },
        paused: { entry: reply('Paused.'), on: { 'command.resume': 'form.recall' } },
        done: end(),
      },
      {},
      { child },
    ),
  )
})

const counting = (most: number) =>
  flow(
    {
      asking: {
        entry: reply('Password?'),
        always: { guard: ({ context }: Args) => Number(context.tries) >= most, target: 'done' },
        on: {
          text: {
            actions: [
              assign(({ context, event }) => ({
                tries: context.tries + 1,
                all: [...context.all, event.text.slice(0, 9)],
              })),
              reply('No.'),
            ],
          },
        },
      },
      done: end('Locked.'),
    },
    { context: { tries: 0, all: [] } },
  )

test('a counter is followed to its limit, whatever else grows beside it', async () => {
  await expectFullyCovered(counting(6))
})

test('an endless counter ends at the bound, which the name and the report tell', async () => {
  const { passed, results, coverage } = await runGeneratedTests(botWith(counting(Number.POSITIVE_INFINITY)), {
    limits: { steps: 300 },
  })
  expect([passed, results.at(-1)?.name]).toEqual([true, 'f coverage (the search was cut short)'])
  expect(formatCoverage(coverage)).toMatchInlineSnapshot(`
    "f: 1/2 states (50%), 1/2 transitions (50%), 2 paths
      missed: f.done
      missed: f.asking: always [guard 1] → f.done
      The search was cut short. Raise "limits.steps", or add "samples" that get there sooner."
  `)
})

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

test('notices, payments, polls, edits, blocking and expiry', async () => {
  const invoice = {
    title: 'Tea',
    description: 'Tea',
    payload: 'tea',
    currency: 'XTR',
    prices: [{ label: 'Tea', amount: 5 }],
  }
  const machine = flow(
    {
      intro: {
        entry: reply('Ready?'),
        on: { text: 'sending', edited_message: { actions: reply('Edited.') }, blocked: 'quiet' },
      },
      sending: {
        entry: reply(send.text('Hello.', { notify: 'hello' })),
        on: { 'sent.hello': 'polling', 'unsent.hello': 'done' },
      },
      polling: {
        entry: reply(
          send.call('sendPoll', { question: 'Tea?', options: [{ text: 'Yes' }, { text: 'No' }], is_anonymous: false }),
        ),
        on: { poll_answer: 'paying' },
      },
      paying: {
        entry: reply(send.call('sendInvoice', invoice)),
        on: {
          pre_checkout_query: {
            actions: reply(({ event }) =>
              send.call('answerPreCheckoutQuery', {
                pre_checkout_query_id: Object(event).pre_checkout_query.id,
                ok: true,
              }),
            ),
          },
          successful_payment: 'done',
        },
      },
      quiet: { type: 'final' },
      done: end(),
    },
    { on: { expired: { actions: reply('Expired.') } } },
  )
  await expectFullyCovered(defineFlow(machine, { expireAfter: '1d' }))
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
  await expect(runGeneratedTests(bot, { sample: {} } as never)).rejects.toThrow("has no option 'sample'")
  await expect(runGeneratedTests(bot, { coverage: 101 })).rejects.toThrow('Give a percentage')
  await expect(generateTests(bot, {} as never)).rejects.toThrow("the runner's test function")
  await expect(generateTests(createBot({ token: undefined }), register)).rejects.toThrow('no flow')
})

test('the same line works under node:test', () => {
  const args = ['--import', 'tsx', '--test-reporter=tap', 'test/testing/under-node-test.ts']
  const { status, stdout } = spawnSync(process.execPath, args, { encoding: 'utf8' })
  expect(stdout).toMatch(/^ok \d - work\.working: the task pause failing: ends in work\.failed$/m)
  expect(status).toBe(0)
})
