import { Redis } from 'ioredis'
import { createBot, dictionary, send, sqliteStore, stored, t } from 'statechat'
import { redisStore } from 'statechat/redis'
import { expect, onTestFinished, test, vi } from 'vitest'
import { z } from 'zod'
import { startRedis } from '../support/redis.ts'
import { all, botWith, overHttp, run } from './support.ts'

const logged = (runs, schedule) => (bot) =>
  bot.schedule('job', schedule, ({ due }) => void runs.push(due.toISOString()))

test('a cron job keeps to its time zone through a change to summer time', async () => {
  const runs = []
  const { wait } = await run(
    logged(runs, { cron: '0 9 * * *', timeZone: 'Europe/Berlin' }),
    {},
    { now: new Date('2030-03-30T00:00Z') },
  )
  await wait('2d')
  expect(runs).toEqual(['2030-03-30T08:00:00.000Z', '2030-03-31T07:00:00.000Z'])
})

test('restarts do not shift an interval, and an outage is made up for once', async () => {
  const runs = []
  const { wait, test } = await run(logged(runs, { every: '1h' }))
  await test.restart({ after: '30m' })
  await wait('30m')
  await test.restart({ after: '210m' })
  await wait('30m')
  expect(runs.map((time) => time.slice(11, 16))).toEqual(['10:00', '11:00', '14:00'])
})

test('a job reads and changes stored data, and a run that throws changes none', async () => {
  const subscribers = stored.bot('subscribers', z.array(z.number()).default([]))
  const issues = stored.user('issues', z.number().default(0))
  let runs = 0
  const { say, wait } = await run((bot) => {
    bot.command('join', (ctx) => subscribers.update(ctx, (ids) => [...ids, ctx.from.id]).then(() => 'Joined.'))
    bot.schedule('digest', { every: '1h' }, async (job) => {
      const [id] = await subscribers.get(job)
      const issue = await issues.of(id).update(job, (count) => count + 1)
      if (++runs === 2) throw new Error('Boom')
      return send.text(`Issue ${issue}.`, { to: id })
    })
  })
  await say('/join')
  expect(await wait('3h')).toEqual(['Issue 1.', 'Issue 2.'])
})

test("a job that returns a broadcast's start sends only the broadcast", async () => {
  const { say, wait, user, test } = await run((bot) =>
    bot.schedule('news', { every: '1h' }, () => bot.broadcasts.start('News.', { to: [user.id] })),
  )
  await say('hello')
  expect([await wait('61m'), test.errors]).toEqual([['News.'], []])
})

test('a deploy can change or remove a schedule', async () => {
  const runs = []
  const { wait, test } = await run(logged(runs, { every: '1h' }))
  await test.restart({ bot: botWith(logged(runs, { every: '10m' })) })
  await wait('20m')
  await test.restart({ bot: botWith(() => {}) })
  await wait('1d')
  expect(runs.map((time) => time.slice(11, 16))).toEqual(['09:10', '09:20'])
})

test("a job's replies commit with it, and a run that throws does not end the schedule", async () => {
  let runs = 0
  const { wait, user, bot } = await run((bot) =>
    bot.schedule('job', { every: '1m' }, () => {
      if (++runs === 2) throw new Error('Boom')
      return send.text(`Run ${runs}.`, { to: { chatId: user.id } })
    }),
  )
  expect(await wait('3m')).toEqual(['Run 1.', 'Run 3.'])
  const letters = await all(bot.deadLetters.list())
  expect(letters).toMatchObject([{ kind: 'turn', error: { message: 'Boom' } }])
  await bot.deadLetters.replay(letters[0].id)
  expect([await wait(0), await wait('1m')]).toEqual([['Run 4.'], ['Run 5.']])
})

test("a job's dead letter names it, and is not lost when replayed on a bot without the job", async () => {
  const { wait, test, bot } = await run((bot) =>
    bot.schedule('tidy', { every: '1m' }, () => Promise.reject(new Error('Boom'))),
  )
  await wait('1m')
  const [letter] = await all(bot.deadLetters.list())
  expect(letter).toMatchObject({ job: 'tidy', chat: undefined })
  const next = botWith(() => {})
  await test.restart({ bot: next })
  await next.deadLetters.replay(letter.id)
  await test.settle()
  expect(await all(next.deadLetters.list())).toMatchObject([
    { job: 'tidy', error: { message: expect.stringContaining('has no job "tidy"') } },
  ])
})

test('jobs go on after Redis has lost its data', async () => {
  const redis = await startRedis()
  onTestFinished(() => redis.stop())
  const runs = []
  const { bot } = await overHttp(logged(runs, { every: '1s' }), { store: redisStore(redis.url) })
  await bot.start()
  await vi.waitFor(() => expect(runs).not.toEqual([]), 30_000)
  const admin = new Redis(redis.url)
  await admin.flushall().finally(() => admin.disconnect())
  // One run may have been under way.
  const before = runs.length + 1
  await vi.waitFor(() => expect(runs.length).toBeGreaterThan(before), 30_000)
})

test('with three workers, each run happens once', async () => {
  const runs = []
  const store = sqliteStore(':memory:')
  const { bot, emulator, apiRoot } = await overHttp(logged(runs, { every: '1s' }), { store })
  const others = [1, 2].map(() =>
    botWith(logged(runs, { every: '1s' }), { token: emulator.token, apiRoot, store, log: 'silent' }),
  )
  onTestFinished(() => Promise.all(others.map((other) => other.stop())))
  await Promise.all([bot, ...others].map((worker) => worker.start()))
  await vi.waitFor(() => expect(runs.length).toBeGreaterThanOrEqual(3), { timeout: 30_000 })
  expect(new Set(runs.map((time) => Date.parse(time) % 1000)).size).toBe(1)
  expect(new Set(runs).size).toBe(runs.length)
})

test('a wrong schedule is refused where it is written', () => {
  const bot = createBot({ token: undefined })
  for (const schedule of [
    { cron: '61 * * * *' },
    { cron: '0 9 * * *', timeZone: 'Mars/Base' },
    { cron: '0 0 30 2 *' },
    '0 9 * * *',
    {},
  ]) {
    expect(() => bot.schedule('job', schedule, () => {})).toThrow('Job "job" has a wrong schedule')
  }
  expect(() => bot.schedule('job', { every: 5 }, () => {})).toThrow('a second or more')
  bot.schedule('job', { every: '1s' }, () => {})
  expect(() => bot.schedule('job', { every: '1s' }, () => {})).toThrow('two jobs')
})

async function audience(count, options) {
  const made = await run((bot) => bot.command('ping', () => 'pong'), options)
  const users = Array.from({ length: count }, () => made.test.emulator.user())
  const reached = () => users.filter(({ chat }) => chat.replies.includes('News.')).length
  return { ...made, users, reached, to: users.map(({ id }) => id) }
}

test('a broadcast is paced, resumes after a crash, reaches each chat once and reports progress', async () => {
  const { bot, test, users, reached, to, wait } = await audience(100)
  users[0].blocks()
  users[1].deletesAccount()
  const { id } = await bot.broadcasts.start('News.', { to: [...to, ...to], id: 'news', perSecond: 20 })
  await wait(1999)
  expect(await bot.broadcasts.progress(id)).toEqual({ status: 'running', total: 100, sent: 38, blocked: 1, failed: 1 })
  await test.restart({ after: '1m' })
  expect(reached()).toBe(42)
  await bot.broadcasts.start('News.', { to, id: 'news' })
  await wait('10s')
  expect(users.slice(2).map(({ chat }) => chat.replies)).toEqual(Array(98).fill(['News.']))
  expect(await bot.broadcasts.progress(id)).toEqual({ status: 'done', total: 100, sent: 98, blocked: 1, failed: 1 })
})

test("a broadcast's 429 delays no ordinary reply, and it can be cancelled", async () => {
  const { bot, test, users, reached, to, wait } = await audience(20)
  const flood = test.emulator.fault({ when: ({ payload }) => payload.text === 'News.', retryAfter: 30 })
  const { id } = await bot.broadcasts.start('News.', { to })
  await wait('1s')
  for (const user of users) user.says('/ping')
  await test.settle()
  expect(users.map(({ chat }) => chat.replies)).toEqual(Array(20).fill(['pong']))
  flood.clear()
  await wait(29_000)
  await bot.broadcasts.cancel(id)
  const sent = reached()
  await wait('1m')
  expect([sent > 0, sent < 20, reached()]).toEqual([true, true, sent])
  expect(await bot.broadcasts.progress(id)).toMatchObject({ status: 'cancelled', sent })
})

test('by default it goes to the directory, in each language, without trying those who blocked the bot', async () => {
  const languages = dictionary({ en: { news: 'News.' }, de: { news: 'Neues.' } })
  const { bot, test, wait } = await audience(0, { directory: true, languages })
  const users = ['en', 'de', 'en'].map((languageCode) => test.user({ languageCode }))
  for (const user of users) await user.says('/ping')
  await users[2].blocks()
  const { id } = await bot.broadcasts.start(t('news'))
  await wait('2s')
  expect(users.map(({ chat }) => chat.replies.at(-1))).toEqual(['News.', 'Neues.', 'pong'])
  expect(await bot.broadcasts.progress(id)).toEqual({ status: 'done', total: 3, sent: 2, blocked: 1, failed: 0 })
  expect(test.emulator.refusedCalls).toEqual([])
})
