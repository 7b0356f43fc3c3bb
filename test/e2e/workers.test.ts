import { expect, test } from 'vitest'
import { until } from '../support/redis-server.ts'
import { countUp, hears, PATIENT, Rig, STORES, say, totals, type User } from './rig.ts'

test.concurrent.for(STORES)('two workers on %s share the work, and one polls', async (store, { onTestFinished }) => {
  const rig = await Rig.open(store, onTestFinished)
  const workers = await Promise.all(['a', 'b'].map((NAME) => rig.worker({ NAME, CONCURRENCY: '2' }).running()))
  const users = rig.users(12)

  // Each sends two messages at a time, so four in flight are from both.
  const held = rig.emulator.fault({ method: 'sendMessage', hold: 'after' })
  for (const user of users) user.says('/who')
  await held.reached(4)
  held.clear()
  for (const user of users) user.says('/sum')
  countUp(users, 10)
  const heard = (count: number) =>
    Promise.all(users.map((user) => hears(user, expect.stringMatching(/^[ab]$/), ...totals(count))))
  await heard(10)
  expect(new Set(users.map(({ chat }) => chat.replies[0]))).toEqual(new Set(['a', 'b']))
  expect(workers.filter(({ polled }) => polled)).toHaveLength(1)
  expect(rig.emulator.refusedCalls).toEqual([])

  await rig.rested()
  await workers.find(({ polled }) => polled)?.kill()
  countUp(users, 5)
  await heard(15)
})

test.concurrent("a frozen worker's work moves, and awake it neither commits nor sends", async ({ onTestFinished }) => {
  const rig = await Rig.open('Redis', onTestFinished)
  const sleeper = await rig.worker({ NAME: 'sleeper', STALL: 'yes' }).running()
  const [adding, direct, errand, sending, timer] = rig.users(5) as [User, User, User, User, User]
  say(adding, '/sum', '1')
  await adding.chat.waitFor('Total: 1')
  const inFlight = rig.emulator.fault({ chatId: sending.id, times: 1, hold: 'after' })
  adding.says('7')
  direct.says('/direct')
  errand.says('/errand')
  say(sending, '/sum', '1', '1')
  timer.says('/remind 3')
  await Promise.all(['The turn', 'The handler', 'The task'].map((what) => sleeper.prints(`${what} stalls`)))
  await inFlight.reached()
  await rig.rested(4)

  sleeper.freeze()
  inFlight.clear()
  const heir = rig.worker({ NAME: 'heir' })
  adding.says('100')
  await adding.chat.waitFor('Total: 108', PATIENT)
  await timer.chat.waitFor('Reminder.', PATIENT)
  await rig.rested()

  sleeper.thaw()
  await heir.terminate()
  // Only the sleeper is left to answer, so by then it has done whatever it would do on waking.
  adding.says('1000')
  await hears(adding, 'Send numbers.', 'Total: 1', 'Total: 8', 'Total: 108', 'Total: 1108')
  await rig.rested()
  await hears(direct, 'Direct from heir')
  await hears(errand, 'Errand by heir', 'Done.')
  await hears(sending, 'Send numbers.', ...totals(2))
  await hears(timer, 'Noted.', 'Reminder.')
})

test.concurrent('roles split the work, and /cancel aborts a task on another worker', async ({ onTestFinished }) => {
  const rig = await Rig.open('Redis', onTestFinished)
  const intake = await rig.worker({ ROLE: 'intake' }).running()
  const user = rig.emulator.user()
  say(user, '/who', '/watch')
  await until('the updates are confirmed', async () => rig.emulator.updates.pending.length === 0)
  expect(await rig.inStore((inside) => inside.backlog())).toMatchObject({ waiting: 1, leased: 0 })

  const runner = await rig.worker({ ROLE: 'worker', NAME: 'runner' }).prints('The task has started')
  const other = await rig.worker({ ROLE: 'worker', NAME: 'other' }).running()
  await rig.rested(1)
  // For a moment, so that the command can only go to the other.
  runner.freeze()
  say(user, '/cancel', '/who')
  await hears(user, 'runner', 'Cancelled.', 'other')
  runner.thaw()

  await runner.prints('The task was aborted')
  await rig.rested()
  await hears(user, 'runner', 'Cancelled.', 'other')
  expect([intake, runner, other].map(({ polled }) => polled)).toEqual([true, false, false])
})
