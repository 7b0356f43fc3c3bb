import { defineFlow, reply, task } from 'statechat'
import { expect, test } from 'vitest'
import { assign, createMachine, setup } from 'xstate'
import { sum } from '../../examples/reference/sum.ts'
import { vote } from '../../examples/reference/vote.ts'
import { inspected, until, watch } from './support.ts'

const withSum = (bot) => bot.command('sum', sum)

test('a conversation is one actor, though it leaves memory after every turn', async () => {
  const { user, plugin, logged } = await inspected(withSum)
  const viewer = watch(plugin.url)
  for (const [text, answer] of [
    ['/sum', 'Send numbers.'],
    ['1', 'Total: 1'],
    ['2', 'Total: 3'],
    ['/done', 'Sum: 3'],
  ]) {
    user.says(text)
    await user.chat.waitFor(answer)
  }
  await viewer.sees('sum@1001', ({ status }) => status === 'done')

  const [actor, ...others] = viewer.of('actor')
  expect(others).toEqual([])
  expect(viewer.events[0]).toBe(actor)
  expect(actor).toMatchObject({ name: 'sum@1001', sessionId: 'sum@1001', rootId: 'sum@1001' })
  expect(Object.keys(createMachine(JSON.parse(actor.definition)).states)).toEqual(['adding', 'done'])
  expect(viewer.of('event').map(({ event }) => event.text ?? event.type)).toEqual([
    'xstate.init',
    '1',
    '2',
    'command.done',
  ])
  expect(viewer.snapshots().map(({ value, context }) => `${value} ${context.total}`)).toEqual([
    'adding 0',
    'adding 1',
    'adding 3',
    'done 3',
  ])
  expect(new Set(viewer.events.map(({ id }) => id)).size).toBe(viewer.events.length)
  expect(logged).toContainEqual({ url: plugin.url, message: 'The inspector is ready' })
})

test('its id is the same after a restart, and a viewer that comes late sees the earlier turns', async () => {
  const first = await inspected(withSum)
  first.user.says('/sum')
  first.user.says('1')
  await first.user.chat.waitFor('Total: 1')
  const late = watch(first.plugin.url)
  await late.sees('sum@1001', ({ context }) => context.total === 1)
  expect(late.snapshots()).toHaveLength(2)
  await first.bot.stop()
  await first.emulator.close()
  expect(first.plugin.url).toBeUndefined()

  const second = await inspected(withSum, {}, first)
  const viewer = watch(second.plugin.url)
  second.user.says('2')
  await viewer.sees('sum@1001', ({ context }) => context.total === 3)
  expect(viewer.events.map(({ type }) => type)).toEqual(['@xstate.actor', '@xstate.event', '@xstate.snapshot'])
})

test('ids tell members, topics and scopes apart', async () => {
  const tour = defineFlow(createMachine({ id: 'tour', initial: 'a', states: { a: {} } }), { scope: 'user' })
  const { emulator, plugin } = await inspected((bot) => withSum(bot).command('vote', vote).command('tour', tour))
  const viewer = watch(plugin.url)
  const forum = emulator.group({ id: -1001234567890, forum: true })
  const topic = forum.topic('Help')
  forum.member(emulator.user({ id: 7 })).says('/sum')
  forum.member(emulator.user({ id: 8 }), { topicId: topic.id }).says('/sum')
  forum.member(emulator.user({ id: 9 })).says('/vote')
  emulator.user({ id: 10 }).says('/tour')
  await until(() => viewer.of('actor').length === 4)
  expect(
    viewer
      .of('actor')
      .map(({ sessionId }) => sessionId)
      .sort(),
  ).toEqual(['sum@-1001234567890:7', `sum@-1001234567890:8#${topic.id}`, 'tour@user:10', 'vote@-1001234567890'])
})

const child = setup({ actors: { pay: task(() => 'paid'), linger: task(({ wait }) => wait('1m')) } }).createMachine({
  id: 'checkout',
  initial: 'asking',
  states: {
    asking: { entry: reply('Pay?'), on: { text: 'paying', 'command.slow': 'lingering' } },
    paying: { invoke: { id: 'payment', src: 'pay', onDone: 'paid' } },
    lingering: { invoke: { id: 'slow', src: 'linger' } },
    paid: { type: 'final' },
  },
})
const parent = setup({ actors: { child } }).createMachine({
  id: 'shop',
  initial: 'buying',
  states: {
    buying: { invoke: { id: 'kid', src: 'child', onDone: 'over' }, on: { 'command.leave': 'over' } },
    over: {},
  },
})
const withShop = (bot) => bot.command('shop', parent)

test('children and tasks are actors under their parent, to their ends', async () => {
  const { user, plugin } = await inspected(withShop)
  const viewer = watch(plugin.url)
  user.says('/shop')
  user.says('yes')
  await viewer.sees('shop@1001', ({ value }) => value === 'over')
  expect(viewer.of('actor')).toMatchObject([
    { sessionId: 'shop@1001' },
    { sessionId: 'shop@1001/kid', name: 'checkout', parentId: 'shop@1001', rootId: 'shop@1001' },
    { sessionId: 'shop@1001/kid/payment', name: 'pay', parentId: 'shop@1001/kid', rootId: 'shop@1001' },
  ])
  expect(viewer.snapshots('shop@1001/kid').map(({ value, status }) => `${value} ${status}`)).toEqual([
    'asking active',
    'paying active',
    'paid done',
  ])
  expect(viewer.snapshots('shop@1001/kid/payment')).toMatchObject([
    { status: 'active' },
    { status: 'done', output: 'paid' },
  ])
  expect(viewer.of('event', 'shop@1001').at(-1)).toMatchObject({
    event: { type: 'xstate.done.actor.kid' },
    sourceId: 'shop@1001/kid',
  })
})

test.each([
  ['/leave', 'active'],
  ['/cancel', 'stopped'],
])('%s shows the children as stopped', async (command, status) => {
  const { user, plugin } = await inspected(withShop)
  const viewer = watch(plugin.url)
  for (const text of ['/shop', '/slow', command]) user.says(text)
  await until(() => viewer.snapshots('shop@1001').length === 3)
  const last = (id) => viewer.snapshots(id).at(-1).status
  expect(['shop@1001', 'shop@1001/kid', 'shop@1001/kid/slow'].map(last)).toEqual([status, 'stopped', 'stopped'])
})

test('a turn that was rolled back shows nothing', async () => {
  const { user, plugin } = await inspected(withSum)
  const viewer = watch(plugin.url)
  for (const text of ['/sum', '/boom', '1']) user.says(text)
  await viewer.sees('sum@1001', ({ context }) => context.total === 1)
  expect(viewer.snapshots().map(({ context }) => context.total)).toEqual([0, 1])
})

test.each([[[1002]], [({ userId }) => userId === 1002]])('only the chosen chats are watched: %s', async (chats) => {
  const { user, emulator, plugin } = await inspected(withSum, { chats })
  const viewer = watch(plugin.url)
  user.says('/sum')
  await user.chat.waitFor('Send numbers.')
  emulator.user({ id: 1002 }).says('/sum')
  await viewer.sees('sum@1002', Boolean)
  expect(new Set(viewer.events.map(({ rootId }) => rootId))).toEqual(new Set(['sum@1002']))
})

test('redacted fields and the token leave nowhere, not even as the text that brought them', async () => {
  const login = createMachine({
    id: 'login',
    meta: { note: 'hunter2' },
    context: {
      account: { cardNumber: 4111111111111111, tries: 3n },
      seen: new Map([['password', 'swordfish']]),
      note: '',
    },
    initial: 'asking',
    states: {
      asking: { on: { text: { target: 'noting', actions: assign({ password: ({ event }) => event.text.trim() }) } } },
      noting: { on: { text: { target: 'over', actions: assign({ note: ({ event }) => event.text }) } } },
      over: { type: 'final' },
    },
    output: ({ context }) => ({ signedInWith: `pass=${context.password}` }),
  })
  const { user, plugin, emulator } = await inspected((bot) => bot.command('login', login), {
    redact: ['password', /card/gi],
  })
  const viewer = watch(plugin.url)
  for (const text of ['/login', 'hunter2 ', `see ${emulator.token}`]) user.says(text)
  const last = await viewer.sees('login@1001', ({ status }) => status === 'done')
  expect(last.context).toEqual({
    account: { cardNumber: '[redacted]', tries: '3' },
    seen: { password: '[redacted]' },
    password: '[redacted]',
    note: 'see <token>',
  })
  for (const secret of ['hunter2', 'swordfish', '4111111111111111', emulator.token])
    expect(JSON.stringify(viewer.events)).not.toContain(secret)
})
