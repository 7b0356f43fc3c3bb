import { reply } from 'statechat'
import { expect, onTestFinished, test } from 'vitest'
import { createMachine } from 'xstate'
import { createSimulatedBot } from './bot.ts'
import { World } from './world.ts'

const question = createMachine({
  id: 'question',
  initial: 'asked',
  states: {
    asked: { entry: reply('Any wishes?'), after: { 30000: 'late' }, on: { text: 'answered' } },
    answered: { type: 'final', entry: reply('In time.') },
    late: { entry: reply('Timed out.'), on: { text: { actions: reply('Too late.') } } },
  },
})

async function asked(count = 1) {
  const world = await World.create(() => createSimulatedBot().command('ask', question), { workers: 2 })
  onTestFinished(() => world.close())
  const users = Array.from({ length: count }, () => world.emulator.user())
  for (const user of users) user.says('/ask')
  await world.until(() => users.every(({ chat }) => chat.replies.length > 0))
  await world.pass('2s')
  return { world, users, after: ({ chat }) => chat.replies.slice(1) }
}

/** Each begins an outage, and gives the way to end it. */
const OUTAGES = {
  'the bot is killed': (world) => {
    for (const worker of world.workers) worker.kill()
    return () => world.addWorker()
  },
  'the bot is stopped': (world) => {
    for (const worker of world.workers) worker.stop()
    return () => world.addWorker()
  },
  'the store is away': (world) => {
    world.storeAwayUntil = Number.POSITIVE_INFINITY
    return () => {
      world.storeAwayUntil = 0
    }
  },
  'Telegram is away': (world) => {
    const fault = world.emulator.fault({ method: 'getUpdates', status: 502 })
    // It ends the poll that is parked.
    world.emulator.user().says('hello')
    return () => fault.clear()
  },
}

test.each(Object.keys(OUTAGES))('when %s, answers and timeouts keep the order in which they happened', async (name) => {
  const { world, users, after } = await asked(3)
  const [early, late, silent] = users
  const end = OUTAGES[name](world)
  await world.pass('10s')
  early.says('No nuts')
  await world.pass('21s')
  late.says('No nuts')
  await world.pass('3s')
  end()
  await world.settle()
  expect([early, late, silent].map(after)).toEqual([['In time.'], ['Timed out.', 'Too late.'], ['Timed out.']])
})

test('an answer at the end of a long backlog still comes before its timeout', async () => {
  const { world, users, after } = await asked()
  const end = OUTAGES['the bot is killed'](world)
  const other = world.emulator.user()
  for (let count = 0; count < 250; count++) other.sendsSticker()
  users[0].says('No nuts')
  await world.pass('1m')
  world.emulator.fault({ method: 'getUpdates', latency: 7000, times: 3 })
  end()
  await world.settle()
  expect(after(users[0])).toEqual(['In time.'])
})

test('a timeout waits no more than 15 s for a Telegram that stays away', async () => {
  const { world, users, after } = await asked()
  OUTAGES['Telegram is away'](world)
  await world.pass('45s')
  expect(after(users[0])).toEqual(['Timed out.'])
})
