import fc from 'fast-check'
import { createBot, currentChat } from 'statechat'
import { createTestBot } from 'statechat/testing'
import { expect, test, vi } from 'vitest'
import { createActor } from 'xstate'
import { VirtualClock } from '../../../src/tools/testing/virtual-clock.ts'
import { build, describeSnapshot } from './build.ts'
import { generate } from './generate.ts'

const seed = Number(process.env.SEED ?? 1)
const numRuns = Number(process.env.RUNS ?? 100)

/** What the manual says that a bot refuses, and these charts can do. */
const REFUSALS = /spawned a child in the place of its running child|which is no valid state/

// XState's SimulatedClock jumps to the end of a wait before it fires, and has no order for timers that are due together.
function underCreateActor(chart) {
  const clock = new VirtualClock(0)
  const seen = { actions: [], emitted: [] }
  const actor = createActor(
    build(chart, (line) => seen.actions.push(`${clock.now()}: ${line}`)),
    { clock: { setTimeout: (fire, ms) => clock.after(ms, fire), clearTimeout: (cancel) => cancel() } },
  )
  actor.subscribe({ error() {} })
  actor.on('*', (event) => seen.emitted.push(event))
  return (step) => {
    if (step === undefined) actor.start()
    if (typeof step === 'string') actor.send({ type: step })
    const until = clock.now() + (typeof step === 'number' ? step : 0)
    while (clock.step(until));
    return { ...seen, snapshot: describeSnapshot(actor.getSnapshot()) }
  }
}

async function underBot(chart) {
  const seen = { actions: [], emitted: [], snapshot: undefined }
  const now = new Date('2030-01-01')
  const bot = createBot({ token: undefined })
  bot.command(
    'go',
    build(chart, (line) => seen.actions.push(`${currentChat().now - now.getTime()}: ${line}`)),
  )
  const turn = ({ conversations }) => {
    for (const { emitted, snapshot } of conversations) {
      seen.emitted.push(...emitted)
      seen.snapshot = describeSnapshot(snapshot)
    }
  }
  const test = await createTestBot(bot, { now, observers: [{ turn }] })
  const user = test.user()
  const take = async (step) => {
    if (step === undefined) await user.says('/go')
    else await test.restart()
    if (typeof step === 'string') await bot.send(user.id, { type: step })
    await test.clock.advance(typeof step === 'number' ? step : 0)
    return seen
  }
  return { test, take }
}

async function compare({ chart, steps }) {
  const plain = underCreateActor(chart)
  const { test, take } = await underBot(chart)
  try {
    for (const step of [undefined, ...steps]) {
      const expected = plain(step)
      const actual = await take(step)
      const [error] = test.errors
      if (REFUSALS.test(error?.message)) return 'refused'
      if (expected.snapshot.status === 'error') {
        expect(error).toBeInstanceOf(Error)
        return 'failed'
      }
      expect(error).toBeUndefined()
      expect(actual).toEqual(expected)
      if (expected.snapshot.status === 'done') break
    }
    return 'same'
  } finally {
    await test.stop()
  }
}

test('a flow that is restarted at every step behaves as under createActor', { timeout: 0 }, async () => {
  // XState warns of events to actors that have stopped.
  vi.spyOn(console, 'warn').mockImplementation(() => {})
  const outcomes = { same: 0, refused: 0, failed: 0 }
  const cases = fc.gen().map((draw) => generate((n) => draw(fc.nat, n - 1)))
  await fc.assert(
    fc.asyncProperty(cases, async (generated) => void outcomes[await compare(generated)]++),
    { seed, numRuns, unbiased: true, endOnFailure: true },
  )
  if (process.env.RUNS) console.log(outcomes)
  expect(outcomes.same).toBeGreaterThan(0.8 * numRuns)
})
