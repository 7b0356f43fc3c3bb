import { describe, expect, test } from 'vitest'
import { SHARED } from '../../src/kernel/names.ts'
import { until } from '../support/redis-server.ts'
import { countUp, hears, PATIENT, Rig, STORES, say, totals, type User } from './rig.ts'

describe.concurrent.each(STORES)('on %s', (store) => {
  test('after kill -9, flows, timers, tasks and replies go on', async ({ onTestFinished }) => {
    const rig = await Rig.open(store, onTestFinished)
    const { emulator } = rig
    const first = await rig.reference().running()
    const [adding, registering, overdue, pending, working, midTurn] = rig.users(6) as [
      User,
      User,
      User,
      User,
      User,
      User,
    ]
    say(adding, '/sum', '5')
    say(registering, '/register', 'Ann', '30')
    working.says('/work 4000')
    const askedAt = Date.now()
    overdue.says('/remind 4')
    pending.says('/remind 13')
    await rig.rested(1)
    const secondPart = emulator.fault({ chatId: midTurn.id, skip: 1, times: 1, hold: 'after' })
    midTurn.says('/repeat 8193')
    await secondPart.reached()
    await first.kill()

    adding.says('6')
    await until('the timer is overdue', async () => Date.now() > askedAt + 4500)
    rig.reference()
    registering.presses('Free')
    await pending.chat.waitFor('Reminder.', PATIENT)
    expect(Date.now() - askedAt).toBeGreaterThanOrEqual(13_000)
    await rig.rested()

    await hears(adding, 'Send numbers.', 'Total: 5', 'Total: 11')
    await hears(registering, 'Name?', 'Age?', 'Plan?', 'Registered Ann, 30, Free.')
    await hears(overdue, 'Noted.', 'Reminder.')
    await hears(pending, 'Noted.', 'Reminder.')
    await hears(working, 'Working.', 'Done.')
    // The part that was in flight comes again, and no other.
    expect(midTurn.chat.replies.map(({ length }) => length)).toEqual([4096, 4096, 4096, 1])
  })

  test('SIGTERM under load repeats no reply, and leaves no lease to wait for', async ({ onTestFinished }) => {
    const rig = await Rig.open(store, onTestFinished)
    const first = await rig.worker().running()
    const users = rig.users(10)
    const working = rig.emulator.user()
    working.says('/work 600000')
    await working.chat.waitFor('Working.')
    const slow = rig.emulator.fault({ method: 'sendMessage', latency: 150 })
    for (const user of users) user.says('/sum')
    countUp(users, 70)
    await slow.reached(30)

    expect(await first.terminate()).toEqual({ code: 0, signal: null })
    const { waiting, leased } = await rig.inStore((inside) => inside.backlog())
    expect({ leased, unfinished: waiting > 1 }).toEqual({ leased: 0, unfinished: true })
    expect(await rig.inStore(({ shared }) => shared.get(SHARED.poller))).toBeUndefined()

    slow.clear()
    rig.worker()
    working.says('/cancel')
    await hears(working, 'Working.', 'Cancelled.')
    for (const user of users) await hears(user, ...totals(70))
  })
})

test.concurrent('a bad token stops the bot with a clear message', async ({ onTestFinished }) => {
  const rig = await Rig.open('SQLite', onTestFinished)
  const token = '123456:not-the-right-one'
  const bot = rig.reference({ BOT_TOKEN: token })
  expect((await bot.exited).code).toBe(1)
  expect(bot.output).toMatch(/refused the bot token.*@BotFather/)
  expect(bot.output).not.toContain(token)
})

test.concurrent('polling outlasts errors and lower ids, and ends on a revoked token', async ({ onTestFinished }) => {
  const rig = await Rig.open('SQLite', onTestFinished)
  const { emulator } = rig
  const user = emulator.user()
  const faults = [{ status: 409 }, { retryAfter: 1 }, { drop: 'after' as const }]
  user.says('/sum')
  for (const fault of faults) emulator.fault({ method: 'getUpdates', times: 1, ...fault })
  const bot = rig.worker()
  await hears(user, ...totals(0))
  await rig.rested()
  emulator.updates.restartIds(1)
  user.says('1')
  await hears(user, ...totals(1))

  emulator.fault({ method: 'getUpdates', status: 401 })
  user.says('1')
  expect((await bot.exited).code).toBe(1)
  expect(bot.output).toContain('refused the bot token')
})

test.concurrent('an update that kills its worker every time ends as a dead letter', async ({ onTestFinished }) => {
  const rig = await Rig.open('SQLite', onTestFinished)
  const [before, culprit, after] = rig.users(3) as [User, User, User]
  before.says('/slow')
  say(culprit, '/poison', '/who')
  after.says('/slow')

  const survives = culprit.chat.waitFor('worker', { timeout: '170s' }).then(() => true)
  let deaths = 0
  while (!(await Promise.race([survives, rig.worker().exited.then(() => false)]))) expect(++deaths).toBeLessThan(7)
  await rig.rested()

  expect(deaths).toBeGreaterThan(1)
  for (const neighbour of [before, after]) expect(new Set(neighbour.chat.replies)).toEqual(new Set(['At last.']))
  const letters: unknown[] = []
  await rig.inStore(async ({ deadLetters }) => {
    for await (const letter of deadLetters.list()) letters.push(letter)
  })
  expect(letters).toEqual([expect.stringMatching(/"crash".*\/poison/)])
})
