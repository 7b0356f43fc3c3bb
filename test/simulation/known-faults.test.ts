import { type ChatEvent, reply, type TaskArgs, task } from 'statechat'
import { describe, expect, onTestFinished, test } from 'vitest'
import { assign, setup } from 'xstate'
import { createSimulatedBot } from './bot.ts'
import { type Plan, World } from './world.ts'

async function open(plan: Plan = { workers: 1 }, createBot = createSimulatedBot) {
  const world = await World.create(createBot, plan)
  onTestFinished(() => world.close())
  const { emulator } = world
  return { world, emulator, ann: emulator.user(), bob: emulator.user() }
}

const chat = setup({ types: { context: {} as { count: number }, events: {} as ChatEvent } })

const counter = chat.createMachine({
  id: 'counter',
  context: { count: 0 },
  on: {
    'command.more': {
      actions: [assign({ count: ({ context }) => context.count + 1 }), reply(({ context }) => `${context.count}`)],
    },
  },
})

const pausable = setup({ types: { events: {} as ChatEvent }, actors: { counter } }).createMachine({
  id: 'pausable',
  invoke: { id: 'counter', src: 'counter' },
  initial: 'running',
  states: {
    running: {
      initial: 'first',
      on: { 'command.pause': 'paused' },
      states: {
        first: { entry: reply('First.'), on: { text: 'second' } },
        second: { entry: reply('Second.') },
        last: { type: 'history' },
      },
    },
    paused: { entry: reply('Paused.'), on: { 'command.resume': 'running.last' } },
  },
})

describe('faults that users of other frameworks report', () => {
  test('20 increments in one batch count to 20', async () => {
    const { world, emulator, ann } = await open({ workers: 3, latencies: [0, 2, 1] })
    ann.says('/sum')
    for (let count = 0; count < 20; count++) ann.says('1')
    await world.settle()
    const batches = emulator.calls.flatMap(({ method, result }) => (method === 'getUpdates' && result ? [result] : []))
    expect(Math.max(...batches.map((batch) => (batch as unknown[]).length))).toBeGreaterThanOrEqual(20)
    expect(ann.chat.replies.slice(1)).toEqual(Array.from({ length: 20 }, (_, index) => `Total: ${index + 1}`))
  })

  test('one slow chat delays no other', async () => {
    const { world, emulator, ann, bob } = await open()
    const stuck = emulator.user()
    emulator.fault({ chatId: stuck.id, hold: 'before' })
    const startedAt = world.time.now
    ann.says('/slow 20000')
    stuck.says('/sum')
    await world.quiet()
    bob.says('/sum')
    await world.until(() => bob.chat.replies.length > 0)
    expect(world.time.now - startedAt).toBe(0)
    expect([...ann.chat.replies, ...stuck.chat.replies]).toEqual([])
  })

  test('update 100 is slow, 101 finishes, then a crash', async () => {
    const { world, emulator, ann, bob } = await open()
    ann.says('/slow 5000')
    bob.says('/sum')
    await world.pass('1s')
    expect([...world.polled.keys()]).toEqual([100, 101])
    expect([emulator.updates.pending, ann.chat.replies, bob.chat.replies]).toEqual([[], [], ['Send numbers.']])
    world.crash()
    await world.settle()
    expect([ann.chat.replies, bob.chat.replies]).toEqual([['At last.'], ['Send numbers.']])
  })

  test('a crash between two sends of one turn', async () => {
    const { world, emulator, ann } = await open()
    const second = emulator.fault({ chatId: ann.id, skip: 1, times: 1, hold: 'before' })
    ann.says(`/tell ${ann.id}`)
    await world.until(() => second.hits > 0)
    expect(ann.chat.replies).toEqual(['Told.'])
    world.crash()
    await world.settle()
    expect(ann.chat.replies).toEqual(['Told.', 'Psst.'])
  })

  test('a charge interrupted by a crash retries with the same key', async () => {
    const { world, ann } = await open()
    world.bank.hold()
    ann.says('/pay')
    await world.settle()
    world.crash()
    world.bank.answer()
    await world.settle()
    ann.says('/pay')
    await world.settle()
    const [first, retry, next] = world.bank.requests
    expect(retry).toBe(first)
    expect([...world.bank.charges.keys()]).toEqual([first, next])
    expect(ann.chat.replies).toEqual(['Charging.', 'Paid.', 'Charging.', 'Paid.'])
  })

  test('a history state and a child machine survive a restart before every message', async () => {
    const { world, ann } = await open({ workers: 1 }, () => createSimulatedBot().command('go', pausable))
    for (const text of ['/go', '/more', 'next', '/pause', '/more', '/resume', '/more']) {
      world.crash()
      ann.says(text)
      await world.settle()
    }
    expect(ann.chat.replies).toEqual(['First.', '1', 'Second.', 'Paused.', '2', 'Second.', '3'])
  })

  test('one truncated record harms no other chat', async () => {
    const { world, ann, bob } = await open()
    for (const text of ['/sum', '1']) for (const user of [ann, bob]) user.says(text)
    await world.settle()

    const { inside } = world
    const mailbox = String(ann.id)
    for (const worker of world.workers) worker.kill()
    await inside.append([{ mailbox, entry: 'to get the lease', id: 'damage' }])
    for (const { lease, records = [] } of (await inside.claim('chat', 1)).claims) {
      const truncated = new Map([...records].map(([key, record]) => [key, record.slice(0, record.length / 2)]))
      await inside.commit(lease, { consumed: 1, records: truncated, release: 'now' })
    }
    world.addWorker()

    for (const text of ['2', '/sum', '5']) for (const user of [ann, bob]) user.says(text)
    await world.settle()
    expect(bob.chat.replies.slice(2)).toEqual(['Total: 3', 'Send numbers.', 'Total: 5'])
    expect(ann.chat.replies.slice(2)).toEqual([expect.stringMatching(/again/), 'Send numbers.', 'Total: 5'])
    expect(world.problems).toEqual([expect.stringMatching(/^set-aside/)])
  })
})

describe('races that no scenario reaches', () => {
  const flowOf = (run: (args: TaskArgs) => Promise<void>) =>
    setup({ actors: { run: task(run, { timeout: '10s' }) } }).createMachine({
      id: 'errand',
      initial: 'running',
      states: {
        running: { invoke: { src: 'run', onDone: 'done', onError: 'failed' } },
        done: { type: 'final', entry: reply('Done.') },
        failed: { type: 'final', entry: reply('Failed.') },
      },
    })

  test.each([
    ['sends nothing', 9000],
    ['reports no timeout', 12_000],
  ])("a thawed worker's task %s", async (_what, frozenMs) => {
    const errand = flowOf(async ({ wait, api, address }) => {
      await wait('8s')
      await api.sendMessage(address.chatId, 'Errand.')
    })
    const { world, emulator, ann } = await open({ workers: 1 }, () => createSimulatedBot().command('errand', errand))
    ann.says('/errand')
    await world.until(async () => emulator.updates.pending.length === 0 && (await world.inside.backlog()).leased === 1)
    world.workers[0]?.freeze(frozenMs)
    world.addWorker()
    await world.settle()
    expect(ann.chat.replies).toEqual(['Errand.', 'Done.'])
  })

  test.each([300, 5000])('a neighbour of a worker killer, with a turn of %i ms, is no dead letter', async (ms) => {
    for (const place of [0, 1, 2]) {
      const { world, emulator, ann, bob } = await open()
      const users = [ann, bob, emulator.user()]
      for (const [index, user] of users.entries()) user.says(index === place ? '/poison' : `/slow ${ms}`)
      await world.settle()
      expect(await world.deadLetters()).toMatchObject([{ kind: 'crash', mailbox: String(users[place]?.id) }])
      expect(users.flatMap(({ chat }) => chat.replies)).toEqual(['At last.', 'At last.'])
    }
  })

  test('freeze, kill, kill, freeze does not condemn an entry', async () => {
    let tries = 0
    const createBot = () =>
      createSimulatedBot().command('report', async ({ services }) => {
        tries++
        await services.work(2000)
        return 'Ready.'
      })
    const { world, ann } = await open({ workers: 1 }, createBot)
    ann.says('/report')
    for (const [index, blow] of ['freeze', 'kill', 'kill', 'freeze'].entries()) {
      await world.until(() => tries > index)
      if (blow === 'kill') world.crash()
      else for (const worker of world.workers) worker.freeze(9000)
      world.addWorker()
    }
    await world.settle()
    expect(await world.deadLetters()).toEqual([])
    expect(ann.chat.replies).toEqual(['Ready.'])
  })

  test('an outage does not use up the time of a turn that waits for the store', async () => {
    const createBot = () =>
      createSimulatedBot().command('direct', async (ctx) => {
        await ctx.services.work(5000)
        const { first_name } = await ctx.getChat()
        await ctx.services.work(5000)
        return `You are ${first_name}.`
      })
    const { world, ann } = await open({ workers: 1 }, createBot)
    ann.says('/direct')
    await world.until(async () => (await world.inside.backlog()).leased === 1)
    world.storeAwayUntil = world.time.now + 28_000
    await world.settle()
    expect(ann.chat.replies).toEqual(['You are Alice.'])
  })
})
