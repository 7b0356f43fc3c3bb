import { execFileSync } from 'node:child_process'
import { reply } from 'statechat'
import { expect, onTestFinished, test, vi } from 'vitest'
import { createActor, createMachine, fromCallback, fromObservable, fromPromise, sendTo, setup } from 'xstate'
import { restore } from '../../src/engine/actor/restore.ts'
import { ROOT } from '../support/process.ts'
import { run } from './support.ts'

// What statecharts/compare.test.ts cannot generate: tasks, refusals, other processes and older records.

const flow = (machine) => run((bot) => bot.command('go', machine))

const dice = fromObservable(() => ({
  subscribe(observer) {
    for (const value of [4, 4, undefined, 2]) observer.next(value)
    return { unsubscribe() {} }
  },
}))

const counting = {
  getInitialSnapshot: () => ({ status: 'active', count: 0, describe: () => 'fresh' }),
  transition: (snapshot) => ({
    ...snapshot,
    count: snapshot.count + 1,
    status: snapshot.count < 2 ? 'active' : 'done',
  }),
  getPersistedSnapshot: ({ status, count }) => ({ status, tally: 'I'.repeat(count) }),
  restoreSnapshot: ({ status, tally }) => ({ status, count: tally.length, describe: () => 'restored' }),
}

test.each([
  ['an observable that repeats itself', dice],
  ['a callback', fromCallback(() => {})],
  ['hand-written logic', counting],
  ['hand-written logic that runs as a task', { ...counting, start() {} }],
])('onSnapshot and onDone see of %s what they would under createActor', async (_name, src) => {
  const seen = []
  const note = ({ type }, { context, count }) => seen.push([type, context, count])
  const machine = createMachine({
    id: 'f',
    invoke: {
      id: 'kid',
      src,
      onSnapshot: { actions: ({ event }) => note(event, event.snapshot) },
      onDone: { actions: ({ event, self }) => note(event, self.getSnapshot().children.kid.getSnapshot()) },
    },
    on: { text: { actions: sendTo('kid', { type: 'add' }) }, 'command.idle': {} },
  })
  const plain = createActor(machine).start()
  for (const type of ['text', 'command.idle', 'text', 'text']) plain.send({ type })
  const expected = seen.splice(0)
  const { say, test } = await flow(machine)
  await say('/go', 'a', '/idle', 'b', 'c')
  expect([seen, test.errors]).toEqual([expected, []])
})

const kid = (src, more) => ({ invoke: { id: 'kid', src }, ...more })
const withKid = (use) => ({ on: { text: { actions: ({ self }) => use(self.getSnapshot().children.kid, self) } } })

test.each([
  [
    'subscribe()',
    kid(
      createMachine({}),
      withKid((child) => child.subscribe(() => {})),
    ),
    'children.kid has a listener',
  ],
  ['on()', withKid((_child, self) => self.on('told', () => {})), 'The flow has a listener'],
  [
    "a task's input",
    kid(
      fromCallback(() => {}),
      withKid((child) => child.getSnapshot().input),
    ),
    'has its input only in the turn',
  ],
  [
    'history of a state that shares its id',
    {
      initial: 'a',
      states: { a: { initial: 'b', on: { text: 'a\\.b' }, states: { b: {}, was: { type: 'history' } } }, 'a.b': {} },
    },
    'Two states of "f" have the id "f.a.b"',
  ],
  [
    'a snapshot that is an instance',
    kid(
      {
        ...counting,
        transition: () => Object.assign(new Map(), { status: 'active' }),
        getPersistedSnapshot: (it) => it,
        getInitialSnapshot: () => ({ status: 'active' }),
      },
      { on: { text: { actions: sendTo('kid', { type: 'add' }) } } },
    ),
    'The snapshot of children.kid is not a plain object',
  ],
])('%s, which could not work as under createActor, fails the turn', async (_name, config, message) => {
  const { say, test } = await flow(createMachine({ id: 'f', ...config }))
  expect([await say('/go'), await say('hello')]).toEqual([[], ['Error.']])
  expect(test.errors[0].message).toContain(message)
})

test('a task that looks for another actor of its flow fails', async () => {
  const onError = { actions: reply(({ event }) => event.error.message) }
  const src = fromPromise(async ({ system }) => system.get('cart')?.send({ type: 'add' }))
  const { say } = await flow(
    createMachine({
      id: 'f',
      invoke: [
        { src: createMachine({}), systemId: 'cart' },
        { src, onError },
      ],
    }),
  )
  expect(await say('/go')).toEqual([expect.stringContaining('cannot reach the actor "cart"')])
})

test('an event that an action sends after its turn is warned of, once', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const kept = []
  const { say } = await flow(createMachine({ id: 'f', entry: ({ self }) => kept.push(self) }))
  await say('/go', '/go')
  for (const actor of kept) actor.send({ type: 'late' })
  expect(warn.mock.calls).toEqual([[expect.stringContaining('"late" was sent to an actor of a flow after its turn')]])
})

test("a failed child's error is kept, without a token", async () => {
  const entry = () => {
    throw new RangeError(`No answer from /bot123456:${'aB-'.repeat(12)}/getMe`)
  }
  const tell = reply(({ self }) => String(self.getSnapshot().children.kid.getSnapshot().error))
  const invoke = { id: 'kid', src: createMachine({ entry }), onError: {} }
  const { say } = await flow(createMachine({ id: 'f', invoke, on: { text: { actions: tell } } }))
  expect(await say('/go', 'why')).toEqual(['RangeError: No answer from /bot<token>/getMe'])
})

test('a record in which a finished child still has the system id of a running one opens', () => {
  const machine = setup({ actors: { job: createMachine({}) } }).createMachine({ id: 'f' })
  const child = (id, status) => ({ id, status, src: 'job', systemId: 'current', machine: { s: {}, c: {} } })
  const { root } = restore(machine, { f: 'f', s: {}, c: {}, k: [child('new'), child('old', 'done')] }, 0)
  expect(root.system.get('current').id).toBe('new')
})

test('a child with no id gets another in each process', () => {
  const program = `import { createMachine, setup } from 'xstate'
    import { LiveActor } from './src/engine/actor/live-actor.ts'
    const machine = setup({ actors: { kid: createMachine({}) } }).createMachine({ context: ({ spawn }) => ({ kid: spawn('kid') }) })
    console.log(new LiveActor(machine, 0, { input: undefined }).snapshot.context.kid.id)`
  const idInNewProcess = () =>
    execFileSync(process.execPath, ['--import', 'tsx', '--input-type=module', '--eval', program], {
      cwd: ROOT,
      encoding: 'utf8',
    })
  expect(idInNewProcess()).not.toBe(idInNewProcess())
})
