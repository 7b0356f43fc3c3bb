import { reply, send, task } from 'statechat'
import { describe, expect, onTestFinished, test } from 'vitest'
import { createMachine, raise, setup } from 'xstate'
import { createSimulatedBot } from './bot.ts'
import { World } from './world.ts'

async function open(define, workers = 2) {
  const world = await World.create(() => define(createSimulatedBot()), { workers })
  onTestFinished(() => world.close())
  const letters = async () => (await world.deadLetters()).map(({ kind, error }) => `${kind}: ${error.message}`)
  return { world, ann: world.emulator.user(), letters }
}

const workFlow = (work, options = {}) =>
  setup({ actors: { work: task(work, options) } }).createMachine({
    id: 'work',
    initial: 'working',
    states: { working: { invoke: { src: 'work', onDone: 'done' } }, done: { type: 'final', entry: reply('Done.') } },
  })

describe('work that blocks the event loop', () => {
  test.each([
    [10_000, 2],
    [29_000, 2],
    [29_000, 6],
  ])('for %i ms, within its limit, commits on its second run among %i workers', async (ms, workers) => {
    let runs = 0
    const render = async ({ services }) => {
      runs++
      await services.block(ms)
      return 'Rendered.'
    }
    const { world, ann, letters } = await open((bot) => bot.command('render', render), workers)
    ann.says('/render')
    await world.settle()
    expect([ann.chat.replies, runs, await letters()]).toEqual([['Rendered.'], 2, []])
  })

  test('commits in a task too', async () => {
    let runs = 0
    const flow = workFlow(({ services }) => ++runs && services.block(50_000), { timeout: '1m' })
    const { world, ann } = await open((bot) => bot.command('work', flow))
    ann.says('/work')
    await world.settle()
    expect([ann.chat.replies, runs]).toEqual([['Done.'], 2])
  })

  test('past its limit ends as a dead letter, and the chat goes on', async () => {
    const { world, ann, letters } = await open((bot) => bot.command('spin', ({ services }) => services.block(45_000)))
    for (const text of ['/spin', 'after']) ann.says(text)
    await world.settle()
    expect(await letters()).toEqual([expect.stringMatching(/^crash: The worker fell silent 4 times.*limits.turnTime/)])
    expect(ann.chat.replies).toEqual(['Unknown: after'])
  })
})

describe('after a crash letter', () => {
  /** Kills the worker the first four times. */
  function killer() {
    const state = { runs: 0, world: undefined }
    return Object.assign(state, { strike: () => void (++state.runs <= 4 && state.world.crash()) })
  }
  const CRASH = ['crash: The worker died 4 times while it handled this entry.']

  test("for a timer, the conversation's later timers fire, and the letter can be replayed", async () => {
    const cause = killer()
    const flow = createMachine({
      id: 'rings',
      on: {
        text: { actions: raise(({ event }) => ({ type: 'ring', text: event.text }), { delay: 1500 }) },
        ring: { actions: [cause.strike, reply(({ event }) => `Ring ${event.text}`)] },
      },
    })
    const { world, ann, letters } = await open((bot) => bot.command('rings', flow))
    cause.world = world
    for (const text of ['/rings', 'a', 'b']) ann.says(text)
    await world.settle()
    expect([ann.chat.replies, await letters()]).toEqual([['Ring b'], CRASH])
    const [{ id }] = await world.deadLetters()
    world.fromOutside((bot) => bot.deadLetters.replay(id))
    await world.settle()
    expect(ann.chat.replies).toEqual(['Ring b', 'Ring a'])
  })

  test('for a job, the job runs again', async () => {
    const cause = killer()
    const { world, letters } = await open((bot) => bot.schedule('report', { every: '2m' }, cause.strike))
    cause.world = world
    await world.until(() => cause.runs > 4)
    expect(await letters()).toEqual(CRASH)
  })

  test("for a task's result, the input that was held is let go", async () => {
    const cause = killer()
    const flow = setup({ actors: { work: task(({ wait }) => wait('2s')) } }).createMachine({
      id: 'work',
      invoke: { src: 'work', onDone: { actions: cause.strike } },
    })
    const { world, ann, letters } = await open((bot) => bot.command('work', flow))
    cause.world = world
    for (const text of ['/work', 'held']) ann.says(text)
    await world.settle()
    expect([ann.chat.replies, await letters()]).toEqual([['Unknown: held'], CRASH])
  })
})

test('a dead letter is stored only once its turn has committed, so a crash and a replay apply nothing twice', async () => {
  let runs = 0
  const flaky = () => {
    if (++runs === 1) throw new Error('Not this time.')
    return 'Applied.'
  }
  const { world, ann, letters } = await open((bot) =>
    bot.command('flaky', { onError: () => void world.crash() }, flaky),
  )
  ann.says('/flaky')
  await world.settle()
  expect([ann.chat.replies, await letters()]).toEqual([['Applied.'], []])
})

describe("a worker's own clock", () => {
  test('moves no timer, however wrong it is', async () => {
    const { world, ann } = await open((bot) => bot.command('soon', () => send.text('Now.', { delay: '20s' })), 3)
    const began = world.time.now
    ann.says('/soon')
    await world.pass('2s')
    for (const worker of world.workers) worker.skewMs += 3_600_000
    await world.until(() => ann.chat.replies.length > 0)
    expect(Math.floor((world.time.now - began) / 1000)).toBe(20)
  })

  test('runs no task twice when it is set back', async () => {
    let runs = 0
    const { world, ann } = await open(
      (bot) =>
        bot.command(
          'work',
          workFlow(({ wait }) => ++runs && wait('12s')),
        ),
      1,
    )
    ann.says('/work')
    await world.until(() => runs > 0)
    world.workers[0].skewMs -= 60_000
    await world.settle()
    expect([ann.chat.replies, runs]).toEqual([['Done.'], 1])
  })

  test('sets no conversation aside in a rolling deploy', async () => {
    let built = 0
    const added = createMachine({ id: 'added', on: { text: { actions: reply('Got it.') } } })
    const { world, ann } = await open((bot) => (built++ === 0 ? bot.command('open', added) : bot), 1)
    ann.says('/open')
    await world.settle()
    // These lack the flow, and one is 15 s ahead.
    for (let count = 0; count < 2; count++) world.addWorker()
    await world.pass('3s')
    world.workers[0].freeze(2500)
    world.fromOutside((bot) => bot.send(ann.id, { type: 'text' }))
    await world.settle()
    expect(ann.chat.replies).toEqual(['Got it.'])
  })
})
