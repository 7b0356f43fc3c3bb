import { reply } from 'statechat'
import { widget } from 'statechat/machines'
import { expect, test } from 'vitest'
import {
  assign,
  cancel,
  createMachine,
  fromPromise,
  fromTransition,
  raise,
  sendParent,
  sendTo,
  setup,
  spawnChild,
  stopChild,
} from 'xstate'
import { run } from './support.ts'

// Each of these leans on something in src/engine/actor/internals.ts, and fails if XState changes it.

const flow = (machine) => run((bot) => bot.command('go', machine))

test('an after fires at its original time, once, through a restart', async () => {
  const { say, wait, test } = await flow(
    createMachine({
      id: 'f',
      initial: 'a',
      states: { a: { after: { 10000: 'b' }, on: { text: { actions: reply('Still a.') } } }, b: { entry: reply('B.') } },
    }),
  )
  await say('/go')
  await wait('4s')
  await say('hello')
  await test.restart({ after: '2s' })
  expect(await wait(3999)).toEqual([])
  expect(await wait(1)).toEqual(['B.'])
  expect(await wait('1h')).toEqual([])
})

test('an overdue timer fires once, and the next counts from then', async () => {
  const step = (name, next) => ({ entry: reply(name), after: { 3000: next } })
  const { say, wait, news, test } = await flow(
    createMachine({ id: 'f', initial: 'a', states: { a: step('A', 'b'), b: step('B', 'c'), c: step('C', 'a') } }),
  )
  await say('/go')
  await test.restart({ after: '1h' })
  expect(news()).toEqual(['B'])
  expect(await wait('3s')).toEqual(['C'])
})

test('leaving a state, or cancel(), stops its timer; timers due together fire in order', async () => {
  const { say, wait } = await flow(
    createMachine({
      id: 'f',
      initial: 'a',
      entry: [1, 2, 3].map((n) => raise({ type: 'ring', n, at: new Date(n) }, { delay: 5000, id: `ring${n}` })),
      on: { ring: { actions: reply(({ event }) => `Ring ${event.n} ${event.at.getTime()}`) } },
      states: {
        a: { after: { 1000: { actions: reply('Late.') } }, on: { text: { target: 'b', actions: cancel('ring2') } } },
        b: {},
      },
    }),
  )
  await say('/go', 'leave')
  expect(await wait('1m')).toEqual(['Ring 1 1', 'Ring 3 3'])
})

test("a child's after, and delayed events between parent and child, are durable", async () => {
  const child = createMachine({
    initial: 'waiting',
    on: { poke: { actions: [reply('Poked.'), sendParent({ type: 'echo' }, { delay: 500 })] } },
    states: { waiting: { after: { 5000: 'done' } }, done: { type: 'final' } },
    output: 42,
  })
  const { say, wait, test } = await flow(
    setup({ actors: { child } }).createMachine({
      id: 'f',
      initial: 'a',
      states: {
        a: {
          invoke: {
            id: 'kid',
            src: 'child',
            onDone: { target: 'b', actions: reply(({ event }) => `Got ${event.output}.`) },
          },
          entry: sendTo('kid', { type: 'poke' }, { delay: 1000 }),
          on: { echo: { actions: reply('Echo.') } },
        },
        b: {},
      },
    }),
  )
  await say('/go')
  const heard = []
  for (const ms of [1000, 500, 3500]) {
    await test.restart()
    heard.push(await wait(ms))
  }
  expect(heard).toEqual([['Poked.'], ['Echo.'], ['Got 42.']])
})

test('history, parallel regions and a child survive a restart before every message', async () => {
  const child = createMachine({
    context: { n: 0 },
    on: {
      'command.kid': {
        actions: [assign({ n: ({ context }) => context.n + 1 }), reply(({ context }) => `Kid ${context.n}`)],
      },
    },
  })
  const { say, test, bot, user } = await flow(
    setup({ actors: { child } }).createMachine({
      id: 'f',
      type: 'parallel',
      states: {
        side: { invoke: { src: 'child' } },
        main: {
          initial: 'form',
          states: {
            form: {
              initial: 'one',
              on: { 'command.pause': 'paused' },
              states: { one: { on: { text: 'two' } }, two: { entry: reply('Two.') }, last: { type: 'history' } },
            },
            paused: { on: { 'command.resume': 'form.last' } },
          },
        },
      },
    }),
  )
  const heard = []
  for (const text of ['/go', '/kid', 'x', '/pause', '/kid', '/resume']) {
    await test.restart()
    heard.push(...(await say(text)))
  }
  expect(heard).toEqual(['Kid 1', 'Two.', 'Kid 2', 'Two.'])
  expect((await bot.conversations.get(user.id)).state).toEqual({ side: {}, main: { form: 'two' } })
})

test('references to spawned children, and to the parent, work after a restore', async () => {
  const tally = fromTransition((count, event) => count + event.by, 0)
  const helper = createMachine({
    context: ({ input }) => ({ boss: input.boss }),
    on: { ask: { actions: sendTo(({ context }) => context.boss, { type: 'answer' }) } },
  })
  const { say } = await flow(
    setup({ actors: { tally, helper } }).createMachine({
      id: 'f',
      context: ({ spawn, self }) => ({
        refs: new Map([['tally', spawn('tally')]]),
        helper: spawn('helper', { input: { boss: self } }),
      }),
      on: {
        text: {
          actions: [
            sendTo(({ context }) => context.refs.get('tally'), { type: 'add', by: 2 }),
            sendTo(({ context }) => context.helper, { type: 'ask' }),
          ],
        },
        answer: { actions: reply(({ context }) => `${context.refs.get('tally').getSnapshot().context}`) },
      },
    }),
  )
  expect(await say('/go', 'a', 'b')).toEqual(['2', '4'])
})

test('a restored promise is not run again by later turns', async () => {
  let runs = 0
  const { say, user, bot } = await flow(
    createMachine({
      id: 'f',
      initial: 'a',
      states: {
        a: {
          invoke: { id: 'once', src: fromPromise(async () => ++runs), onDone: { actions: reply('Ran.') } },
          on: { text: { actions: reply('Here.') }, 'command.drop': { actions: stopChild('once') } },
        },
      },
    }),
  )
  expect(await say('/go', 'a', '/drop', 'b')).toEqual(['Ran.', 'Here.', 'Here.'])
  expect(runs).toBe(1)
  expect((await bot.conversations.get(user.id)).tasks).toEqual([])
})

const pingPong = createMachine({ on: { ping: { actions: sendParent({ type: 'pong' }) } } })
const circle = { a: { always: 'b' }, b: { always: 'a' } }

test.each([
  ['eventless transitions at the start', createMachine({ id: 'f', initial: 'a', states: circle })],
  [
    'raised events',
    createMachine({ id: 'f', entry: raise({ type: 'again' }), on: { again: { actions: raise({ type: 'again' }) } } }),
  ],
  [
    'a child that loops as it starts',
    createMachine({ id: 'f', invoke: { src: createMachine({ initial: 'a', states: circle }), onError: {} } }),
  ],
  [
    'events between parent and child',
    createMachine({
      id: 'f',
      invoke: { id: 'kid', src: pingPong },
      entry: raise({ type: 'pong' }),
      on: { pong: { actions: sendTo('kid', { type: 'ping' }) } },
    }),
  ],
])('a machine that never settles fails its turn: %s', async (_name, machine) => {
  const { say, test } = await flow(machine)
  expect(await say('/go', 'hi')).toEqual(['Error.', 'Unknown.'])
  expect(test.errors[0].message).toContain('Flow "f" did not settle within 10000 steps')
})

test.each([
  ['an inline child', { entry: spawnChild(pingPong, { id: 'kid' }) }, 'children.kid is an inline child'],
  ['a function', { context: { user: { greet() {} } } }, 'context.user.greet is a function'],
  [
    "a child's context",
    { invoke: { id: 'kid', src: createMachine({ context: { url: new URL('http://a') } }) } },
    'children.kid.context.url is an instance of URL',
  ],
  [
    'a large context',
    { context: { id: 1, notes: 'x'.repeat(300_000) } },
    /most of it context.notes, takes 300\d+ bytes, past the limit of 262144/,
  ],
  ['an unknown actor', { invoke: { src: 'missing' } }, 'invokes the actor "missing", which it lacks'],
])('%s fails the turn by name', async (_name, config, message) => {
  const { say, test, bot, user } = await flow(createMachine({ id: 'f', ...config }))
  expect(await say('/go')).toEqual(['Error.'])
  expect(test.errors[0].message).toMatch(message)
  expect(await bot.conversations.get(user.id)).toBeUndefined()
})

const late = raise({ type: 'late' }, { delay: '5m' })

test.each([
  ['an after', createMachine({ id: 'f', after: { '5m': {} } })],
  ['a raise', createMachine({ id: 'f', on: { text: { actions: late } } })],
  ['a named action', setup({ actions: { late } }).createMachine({ id: 'f', entry: 'late' })],
  ['a child', createMachine({ id: 'f', invoke: { src: createMachine({ after: { '5m': {} } }) } })],
])('an unknown delay in %s stops the start, where XState would not wait at all', async (_place, machine) => {
  await expect(flow(machine)).rejects.toThrow('Flow "f" waits for "5m", which is not in setup({ delays })')
})

test('a command in upper case, which could never come, stops the start', async () => {
  await expect(flow(createMachine({ id: 'f', on: { 'command.myCmd': {} } }))).rejects.toThrow('Write "command.mycmd".')
})

test.each([
  [undefined, undefined, ['Error.']],
  ['a', 'a', ['Error.']],
  ['a', 'b', ['Up.', 'Up.']],
])('children spawned as %s and %s are both kept, or the turn fails', async (one, other, replies) => {
  const kid = createMachine({ entry: reply('Up.') })
  const entry = [one, other].map((id) => spawnChild('kid', { id }))
  const { say, test } = await flow(setup({ actors: { kid } }).createMachine({ id: 'f', entry }))
  expect(await say('/go')).toEqual(replies)
  expect(test.errors.map(String).join()).toMatch(other === 'b' ? /^$/ : /Give each child an id of its own/)
})

test('a child can take the id of one that was stopped', async () => {
  const kid = fromTransition((count) => count, 0)
  const spawn = spawnChild('kid', { id: 'a' })
  const { say } = await flow(
    setup({ actors: { kid } }).createMachine({
      id: 'f',
      entry: spawn,
      on: { text: { actions: [stopChild('a'), spawn, reply('New.')] } },
    }),
  )
  expect(await say('/go', 'x', 'y')).toEqual(['New.', 'New.'])
})

test.each([
  ['same', ['Error.']],
  ['other', ['Sure?', 'Sure?']],
])('beside the widget "same", one named "%s" gives %j', async (id, replies) => {
  const region = (name) => ({ invoke: { src: widget.confirm(name, { text: 'Sure?' }) } })
  const { say } = await flow(createMachine({ id: 'f', type: 'parallel', states: { a: region('same'), b: region(id) } }))
  expect(await say('/go')).toEqual(replies)
})

test('an actor that is kept past its turn can be read, and ignores events', async () => {
  const kept = []
  const { say } = await flow(
    createMachine({
      id: 'f',
      context: { n: 1 },
      entry: ({ self }) => kept.push(self),
      on: { text: { actions: [assign({ n: 2 }), reply('Heard.')] } },
    }),
  )
  await say('/go')
  kept[0].send({ type: 'text' })
  expect([kept[0].getSnapshot().context, await say('a')]).toEqual([{ n: 1 }, ['Heard.']])
})
