import { createBot, reply } from 'statechat'
import { expect, test } from 'vitest'
import { createMachine, emit, fromCallback } from 'xstate'
import { recordingLogger, run } from './support.ts'

const order = createMachine({
  id: 'order',
  entry: emit({ type: 'opened' }),
  invoke: [
    { src: createMachine({ entry: emit({ type: 'ofChild' }) }) },
    { src: fromCallback(({ emit }) => emit({ type: 'ofCallback' })) },
  ],
  initial: 'open',
  states: {
    open: {
      after: { 5000: 'closed' },
      on: {
        text: { actions: [emit(({ event }) => ({ type: 'added', item: event.text })), reply('Added.')] },
        'command.bad': { actions: [emit({ type: 'added', item: 'bad' }), reply('')] },
      },
    },
    closed: { type: 'final', entry: emit({ type: 'closed' }) },
  },
})

test("listeners hear the flow's own events, in order, from its start to its end, and once", async () => {
  const all = []
  const added = []
  const { say, wait, test, user } = await run((bot) =>
    bot
      .command('go', order)
      .command('other', createMachine({ id: 'other', entry: emit({ type: 'added' }) }))
      .onEmit(order, '*', ({ type }) => all.push(type))
      .onEmit(order, 'added', ({ item }, { chatId }) => added.push([item, chatId])),
  )
  await say('/other', '/go', 'tea')
  await test.restart()
  await wait('5s')
  expect([all, added]).toEqual([['opened', 'added', 'closed'], [['tea', user.id]]])
})

test('a listener sees what the turn stored, and hears nothing of a turn that was rolled back', async () => {
  const states = []
  const { say } = await run((bot) =>
    bot.command('go', order).onEmit(order, '*', async ({ type }, address) => {
      states.push([type, (await bot.conversations.get(address))?.state])
    }),
  )
  expect(await say('/go', '/bad')).toEqual(['Error.'])
  expect(states).toEqual([['opened', 'open']])
})

test('a listener that throws or rejects is logged, and the turn and the other listeners go on', async () => {
  const log = recordingLogger()
  const define = (bot) =>
    bot
      .command('go', order)
      .onEmit(order, 'added', () => JSON.parse(''))
      .onEmit(order, 'added', () => Promise.reject(new RangeError('No')))
      .onEmit(order, 'added', (_event, address) => bot.reply(address, 'Heard.'))
  const { say } = await run(define, {}, { log })
  expect(await say('/go', 'tea')).toEqual(['Added.', 'Heard.'])
  expect(log.lines.filter(({ problem }) => problem === 'listener').map(({ err }) => err.name)).toEqual([
    'SyntaxError',
    'RangeError',
  ])
})

test('a listener that could never be called is refused', async () => {
  expect(() => createBot({ token: undefined }).onEmit('order', '*', () => {})).toThrow('onEmit takes a flow')
  await expect(run((bot) => bot.onEmit(order, '*', () => {}))).rejects.toThrow('"order", which is no flow of this bot')
  const { bot } = await run((bot) => bot.command('go', order))
  expect(() => bot.onEmit(order, '*', () => {})).toThrow('before bot.start()')
})
