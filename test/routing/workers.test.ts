import { aspect, type Bot, createBot, stored } from 'statechat'
import { redisStore } from 'statechat/redis'
import { createEmulator } from 'statechat/testing'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { z } from 'zod'
import { type RedisServer, startRedis } from '../support/redis.ts'
import { gate } from './support.ts'

let redis: RedisServer
let prefixes = 0
beforeAll(async () => {
  redis = await startRedis()
})
afterAll(() => redis.stop())

/** Two workers on one Redis, over HTTP and in real time. */
async function twoWorkers(routes: (bot: Bot<undefined>) => unknown) {
  const emulator = createEmulator()
  const apiRoot = await emulator.listen()
  const prefix = `routing${++prefixes}`
  const bots = (['all', 'worker'] as const).map((role) =>
    createBot({
      token: emulator.token,
      apiRoot,
      role,
      store: redisStore(redis.url, { prefix }),
      log: 'silent',
      shutdown: { onSignals: false },
    }),
  )
  onTestFinished(async () => {
    await Promise.all(bots.map((bot) => bot.stop()))
    await emulator.close()
  })
  for (const bot of bots) routes(bot)
  await Promise.all(bots.map((bot) => bot.start()))
  /** Has these people say this at once, and gives the reply to each. */
  const together = (people: ReturnType<typeof emulator.user>[], text: (index: number) => string) =>
    Promise.all(
      people.map(async (person, index) => {
        person.says(text(index))
        return (await person.chat.waitFor(/./)).text
      }),
    )
  const users = (count: number) => Array.from({ length: count }, () => emulator.user())
  return { emulator, together, users }
}

const breathe = () => new Promise((resolve) => setImmediate(resolve))
const upTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1)

test.each(['update', 'get and set'])("12 chats that change one user's data by %s lose nothing", async (how) => {
  const karma = stored.user('karma', z.int().default(0)).of(1)
  const { together, users } = await twoWorkers((bot) =>
    bot.command('thank', async (ctx) => {
      if (how === 'update') return `${await karma.update(ctx, (n) => n + 1)}`
      const n = (await karma.get(ctx)) + 1
      await breathe()
      // Swallowing the signal to run again must not lose the write.
      await karma.set(ctx, n).catch(() => undefined)
      return `${n}`
    }),
  )
  expect((await together(users(12), () => '/thank')).map(Number).sort((a, b) => a - b)).toEqual(upTo(12))
})

test('transfers in opposite directions neither deadlock nor lose a coin', async () => {
  const coins = stored.user('coins', z.int().default(100))
  const { together, users } = await twoWorkers((bot) =>
    bot
      .command('pay', { args: z.tuple([z.coerce.number(), z.coerce.number()]) }, async (ctx) => {
        const [from, to] = ctx.args
        await coins.of(from).update(ctx, (n) => n - from)
        await breathe()
        await coins.of(to).update(ctx, (n) => n + from)
        return 'paid'
      })
      .command(
        'show',
        async (ctx) => `${await coins.of(1).get(ctx, { lock: true })} ${await coins.of(2).get(ctx, { lock: true })}`,
      ),
  )
  await together(users(10), (index) => (index % 2 ? '/pay 1 2' : '/pay 2 1'))
  expect(await together(users(1), () => '/show')).toEqual(['105 95'])
})

test('a rate limit and a cooldown hold across workers', async () => {
  const { together, users } = await twoWorkers((bot) =>
    bot
      .command('a', { aspects: [aspect.rateLimit({ limit: 3, window: '1h', per: 'bot' })] }, () => 'ok')
      .command('b', { aspects: [aspect.cooldown('1h', { per: 'bot' })] }, () => 'ok'),
  )
  const passes = async (text: string) => (await together(users(8), () => text)).filter((reply) => reply === 'ok').length
  expect([await passes('/a'), await passes('/b')]).toEqual([3, 1])
})

test.each([
  [2, aspect.concurrency({ limit: 2, wait: '25s' })],
  [1, aspect.lock({ per: 'bot' })],
])('at most %i run at a time, and all get their turn', async (limit, limiter) => {
  const full = gate()
  let [running, most, arrived] = [0, 0, 0]
  const arrivals = aspect({ before: () => void arrived++ })
  const { together, users } = await twoWorkers((bot) =>
    bot.command('a', { aspects: [arrivals, limiter] }, async () => {
      most = Math.max(most, ++running)
      await full.opened
      await breathe()
      running--
      return 'ok'
    }),
  )
  const replies = together(users(6), () => '/a')
  await vi.waitFor(() => expect([arrived, running]).toEqual([6, limit]), { timeout: 20_000 })
  full.open()
  expect([await replies, most]).toEqual([Array(6).fill('ok'), limit])
})

test('a full limit turns others away, and a failure frees its place', async () => {
  const [entered, done] = [gate(), gate()]
  const { together, users } = await twoWorkers((bot) =>
    bot
      .command('a', { aspects: [aspect.concurrency({ limit: 1, wait: 30 })] }, async ({ args }) => {
        if (!args) return 'ok'
        entered.open()
        await done.opened
        throw new Error('broken')
      })
      .onError(() => 'failed'),
  )
  const holder = together(users(1), () => '/a hold')
  await entered.opened
  expect(await together(users(1), () => '/a')).toEqual(['Busy. Try again in a moment.'])
  done.open()
  expect([await holder, await together(users(1), () => '/a')]).toEqual([['failed'], ['ok']])
})
