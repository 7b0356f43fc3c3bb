import { reply, send, sqliteStore, task } from 'statechat'
import { expect, onTestFinished, test } from 'vitest'
import { setup } from 'xstate'
import { Activity } from '../../src/kernel/activity.ts'
import { pack } from '../../src/kernel/codec.ts'
import { SHARED } from '../../src/kernel/names.ts'
import { SharedValues } from '../../src/kernel/shared-values.ts'
import { OPEN } from '../../src/store/contract.ts'
import { Limiter } from '../../src/telegram/delivery/flood/limiter.ts'
import { VirtualClock } from '../../src/tools/testing/virtual-clock.ts'
import { recordingLogger, run } from '../runtime/support.ts'

async function limited(assume, chats) {
  const log = recordingLogger()
  const world = await run(() => {}, {}, { emulator: { assume }, log })
  const ids = Array.from({ length: chats }, () => world.test.user({ started: true }).id)
  const calls = (text) => world.test.emulator.calls.filter(({ payload }) => payload.text === text)
  const sent = (text) => calls(text).filter(({ outcome }) => outcome === 'ok')
  return { ...world, ids, log, calls, sent }
}

test.each([
  [30, 600, 1],
  [10, 300, 1],
  [30, 20, 20],
])(
  'under a limit of %i a second, %i chats with %i replies each take at most 1.3 calls a reply',
  async (count, chats, each) => {
    const { bot, ids, log, wait, calls, sent } = await limited({ overallRate: { count, per: '1s' } }, chats)
    await Promise.all(ids.map((id) => bot.reply(id, Array(each).fill('Hi'))))
    await wait(Math.ceil(1250 * ((chats * each) / count)))
    expect(sent('Hi')).toHaveLength(chats * each)
    expect(calls('Hi').length).toBeLessThanOrEqual(1.3 * chats * each)
    expect(log.lines.filter(({ level }) => level === 'warn')).toHaveLength(1)
  },
)

test('live replies go before a broadcast', async () => {
  const { bot, ids, wait, sent } = await limited({ overallRate: { count: 30, per: '1s' } }, 300)
  await bot.broadcasts.start('News', { to: ids.slice(60), perSecond: 200 })
  await wait('3s')
  const before = sent('News').length
  await Promise.all(ids.slice(0, 60).map((id) => bot.reply(id, 'Live')))
  await wait('2s')
  expect(sent('News').length - before).toBeLessThan(5)
  expect(sent('Live').length).toBeGreaterThan(50)
  await wait('10s')
  expect([sent('Live').length, sent('News').length]).toEqual([60, 240])
})

test('chats that meet limits of their own hold up no other', async () => {
  const { bot, test, ids, wait, sent } = await limited({ chatRate: { count: 1, per: '1s' } }, 90)
  const punished = ids.slice(20, 40)
  test.emulator.fault({ when: ({ payload }) => punished.includes(payload.chat_id), retryAfter: 60 })
  await Promise.all(punished.map((id) => bot.reply(id, 'Refused')))
  await wait(0)
  await Promise.all(ids.slice(0, 20).map((id) => bot.reply(id, Array(5).fill('Busy'))))
  await wait('1500ms')
  await Promise.all(ids.slice(40).map((id) => bot.reply(id, 'Quiet')))
  await wait(0)
  expect(sent('Quiet')).toHaveLength(50)
})

test('where Telegram refuses nothing, nothing waits', async () => {
  const { bot, ids, wait, sent } = await limited({}, 200)
  await Promise.all(ids.map((id) => bot.reply(id, 'Hi')))
  await wait(0)
  expect(sent('Hi')).toHaveLength(200)
})

test('edits that a later one replaces are dropped after a wait, but not one whose outcome is awaited', async () => {
  const count = task(async ({ progress, wait }) => {
    for (let n = 1; n <= 50; n++) await wait('1s').then(() => progress(n))
  })
  const edit = ({ event }) => send.edit('live', `${event.value}`, event.value === 7 ? { notify: 'seven' } : {})
  const flow = setup({ actors: { count } }).createMachine({
    id: 'count',
    entry: reply(send.text('…', { name: 'live' })),
    invoke: { src: 'count', onDone: { actions: reply('Done') } },
    on: {
      progress: { actions: reply((args) => [edit(args), send.call('sendMessageDraft', { draft_id: 1, text: 'x' })]) },
    },
  })
  const { test, say, wait } = await run((bot) => bot.command('go', flow))
  await say('/go')
  test.emulator.fault({ method: 'editMessageText', retryAfter: 60, skip: 2, times: 1 })
  await wait('70s')
  const shown = test.emulator.calls.filter(({ outcome, payload }) => outcome === 'ok' && payload.text)
  expect(shown.map(({ payload }) => payload.text)).toEqual(['…', '1', 'x', '2', 'x', '7', '50', 'x', 'Done'])
})

/** Workers that share a store, against a server that takes `perSecond` messages and answers after `latencyMs`. */
async function cluster(size, perSecond, latencyMs) {
  const clock = new VirtualClock(1e12)
  const store = await sqliteStore(':memory:')[OPEN]({
    namespace: '1',
    clock,
    leaseMs: 1e9,
    onWork() {},
    onWarning() {},
  })
  onTestFinished(() => store.close())
  const [shared, activity] = [new SharedValues(store.shared, clock), new Activity()]
  const roster = new Map(Array.from({ length: size }, (_, id) => [`${id}`, { until: 2e12 }]))
  await shared.set(SHARED.workers, pack(roster, 'roster'))
  const limiters = Array.from({ length: size }, () => new Limiter(clock, shared, activity, 512))
  const seen = { calls: 0, open: 0, mostOpen: 0, sent: [] }
  const pause = (ms) => new Promise((resolve) => clock.after(ms, resolve))
  async function deliver(worker, priority, chat) {
    for (let failures: number | undefined; ; ) {
      const request = { chat, priority, failures, paced: true, upload: false, busy: false, isWanted: () => true }
      const permit = await limiters[worker].acquire(request)
      failures ??= 0
      if (typeof permit === 'number') {
        await pause(permit)
        continue
      }
      seen.calls++
      seen.mostOpen = Math.max(seen.mostOpen, ++seen.open)
      const refused = (seen.sent.at(-perSecond)?.at ?? 0) > clock.now() - 1000
      if (!refused) seen.sent.push({ at: clock.now(), priority })
      await pause(latencyMs)
      seen.open--
      limiters[worker].release(permit, refused ? { failure: { kind: 'flood', waitMs: 1000 } } : {})
      if (!refused) return
      failures++
      await pause(1000)
    }
  }
  async function advance(ms) {
    const until = clock.now() + ms
    do await activity.idle()
    while (clock.step(until))
  }
  return { seen, deliver, advance, shared }
}

test('workers share the pace', async () => {
  const { seen, deliver, advance } = await cluster(3, 30, 100)
  for (let chat = 0; chat < 600; chat++) void deliver(chat % 3, 'live', chat)
  await advance(26_000)
  expect(seen.sent).toHaveLength(600)
  expect(seen.calls).toBeLessThanOrEqual(780)
})

test("one worker's live replies go before another's broadcast", async () => {
  const { seen, deliver, advance } = await cluster(2, 30, 50)
  for (let lane = 0; lane < 20; lane++)
    void (async () => {
      for (let chat = 0; chat < 30; chat++) await deliver(0, 'broadcast', `${lane} ${chat}`)
    })()
  await advance(3000)
  for (let chat = 0; chat < 150; chat++) void deliver(1, 'live', chat)
  await advance(2000)
  const before = seen.sent.length
  await advance(2000)
  const kinds = seen.sent.slice(before).map(({ priority }) => priority)
  expect(kinds.filter((kind) => kind === 'live').length).toBeGreaterThan(40)
  expect(kinds.filter((kind) => kind === 'broadcast').length).toBeLessThan(5)
})

test("workers together stay under the server's cap on open requests, and store no pace without a 429", async () => {
  const { seen, deliver, advance, shared } = await cluster(4, 1e9, 10_000)
  for (let chat = 0; chat < 1200; chat++) void deliver(chat % 4, 'live', chat)
  await advance(5000)
  expect([seen.mostOpen, await shared.get(SHARED.pace)]).toEqual([900, {}])
})
