import { stored } from 'statechat'
import { expect, onTestFinished, test } from 'vitest'
import { z } from 'zod'
import { INTERNALS } from '../../src/bot/internals.ts'
import { createSimulatedBot } from './bot.ts'
import { World } from './world.ts'

const seen = stored.bot('seen', z.number().default(0))
const mine = stored.user('mine', z.number().default(0)).of(1)
const more = (count) => count + 1

/** On virtual time, with real leases, and few enough sessions that waiters could fill them all. */
async function open(define, workers = 2) {
  const createBot = () => {
    const bot = createSimulatedBot()
    bot[INTERNALS].settings.concurrency = { turns: 2, tasks: 2, sends: 2 }
    bot.command('ping', () => 'pong')
    bot.command('hold', async (ctx) => {
      const count = await seen.update(ctx, more)
      await ctx.services.work(Number(ctx.args))
      return `#${count}`
    })
    define?.(bot)
    return bot
  }
  const world = await World.create(createBot, { workers })
  onTestFinished(() => world.close())
  const say = (text, count = 1) =>
    Array.from({ length: count }, () => {
      const user = world.emulator.user()
      user.says(text)
      return user
    })
  return { world, say }
}

const counts = (users) => users.map(({ chat }) => Number(chat.replies.at(-1).slice(1))).sort((a, b) => a - b)
const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1)

test('waiters never fail for having waited, and hold no slot, lease or memory meanwhile', async () => {
  const { world, say } = await open()
  const waiters = say('/hold 1000', 70)
  await world.pass('5s')
  const [other] = say('/ping')
  await world.pass(100)
  expect(other.chat.replies).toEqual(['pong'])
  // The holder, the one that comes next, and the lock's queue.
  expect((await world.inside.backlog()).leased).toBeLessThanOrEqual(3)
  await world.settle()
  expect(counts(waiters)).toEqual(upTo(70))
  expect(await world.deadLetters()).toEqual([])
})

test('a kill while a turn holds the lock fails no waiter', async () => {
  const { world, say } = await open(undefined, 1)
  const users = say('/hold 3000')
  await world.pass(100)
  users.push(...say('/hold 0', 40))
  await world.pass(1500)
  world.crash()
  await world.settle()
  expect(counts(users)).toEqual(upTo(41))
  expect(await world.deadLetters()).toEqual([])
})

test('a waiting chat keeps its order, and its earlier replies go out through a back-off', async () => {
  const { world, say } = await open()
  say('/hold 20000')
  await world.pass(100)
  const user = world.emulator.user()
  world.emulator.fault({ chatId: user.id, retryAfter: 5, times: 1 })
  for (const text of ['/ping', '/hold 0', '/ping']) user.says(text)
  await world.pass('10s')
  expect(user.chat.replies).toEqual(['pong'])
  await world.settle()
  expect(user.chat.replies).toEqual(['pong', '#2', 'pong'])
})

test('a turn that has made a direct call waits without making it again', async () => {
  const { world, say } = await open((bot) =>
    bot.command('direct', async (ctx) => {
      await ctx.reply('One moment.')
      return `#${await seen.update(ctx, more)}`
    }),
  )
  const holders = say('/hold 20000', 2)
  await world.pass('3s')
  const users = say('/direct', 10)
  await world.settle()
  expect(counts([...holders, ...users])).toEqual(upTo(12))
  for (const { chat } of users) expect(chat.replies).toHaveLength(2)
})

test("a turn gives its lock up while it waits for its chat's 429", async () => {
  const { world, say } = await open((bot) =>
    bot.command('direct', async (ctx) => {
      const count = await seen.update(ctx, more)
      await ctx.reply(`#${count}`).catch(() => {})
    }),
  )
  const user = world.emulator.user()
  world.emulator.fault({ chatId: user.id, retryAfter: 40, times: 1 })
  for (const text of ['/ping', '/direct']) user.says(text)
  await world.pass('2s')
  const others = say('/hold 0', 5)
  await world.pass('2s')
  expect(counts(others)).toEqual(upTo(5))
  await world.settle()
  expect(user.chat.replies).toEqual(['pong', '#6'])
})

test('slow turns that take two locks in opposite orders all commit', async () => {
  const both = (first, second) => async (ctx) => {
    await first.update(ctx, more)
    await ctx.services.work(700)
    return `#${await second.update(ctx, more)}`
  }
  const { world, say } = await open((bot) => bot.command('ab', both(seen, mine)).command('ba', both(mine, seen)))
  const users = upTo(8).flatMap(() => [...say('/ab'), ...say('/ba')])
  await world.settle()
  expect(counts(users)).toEqual(upTo(16))
})

test.each([
  ['holds the lock', 0],
  ['waits for it', 1],
])('erasing a chat that %s leaves it to the others', async (_name, place) => {
  const { world, say } = await open()
  const users = say('/hold 9000')
  await world.pass(100)
  users.push(...say('/hold 0'))
  await world.pass('2s')
  users.push(...say('/hold 0', 2))
  await world.pass('2s')
  const [erased] = users.splice(place, 1)
  world.fromOutside((bot) => bot.chats.erase(erased.id))
  await world.pass('15s')
  expect(counts(users)).toEqual(upTo(3))
  await world.settle()
  // Nothing of the lock's queue is left.
  for await (const name of world.inside.mailboxes()) expect.fail(name)
})

test('a chat keeps one place in the queue, however long it waits', async () => {
  const { world, say } = await open()
  const waiters = say('/hold 5000', 80)
  await world.pass('150s')
  const { inbox } = await world.inside.contents('lock:data:bot:data:seen')
  const queued = inbox.filter((entry) => entry.includes('"waiter"'))
  expect(queued.length).toBeGreaterThan(0)
  expect(queued).toEqual([...new Set(queued)])
  await world.settle()
  expect(counts(waiters)).toEqual(upTo(80))
})

test("workers that die while a lock's queue is full make no dead letter of it", async () => {
  const { world, say } = await open(undefined, 1)
  const waiters = say('/hold 7000', 50)
  for (let kills = 0; kills < 8; kills++) {
    await world.pass('16s')
    world.crash()
  }
  await world.pass('4m')
  await world.settle()
  expect(counts(waiters)).toEqual(upTo(50))
  expect(await world.deadLetters()).toEqual([])
})
