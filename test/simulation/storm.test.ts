import fc from 'fast-check'
import { expect, test } from 'vitest'
import { audit } from '../../bench/chaos/audit.ts'
import { ledger } from '../../bench/chaos/ledger.ts'
import { createSimulatedBot } from './bot.ts'
import { FAULT_KINDS, type Fault } from './faults.ts'
import { type Plan, World } from './world.ts'

const long = process.env.SIMULATION === 'long'
const seed = Number(process.env.SEED ?? 1)
const numRuns = Number(process.env.RUNS ?? (long ? 300 : 3))
const SENT = 21
/** About as many as a run has with no fault. */
const STEPS = 400

/** An entry that is being handled in three deaths is meant to become a dead letter. */
function withFewCrashes(faults: Fault[]): Fault[] {
  let crashes = 0
  return faults.filter(({ kind }) => kind !== 'crash' || ++crashes < 3)
}

async function weather(plan: Plan): Promise<void> {
  const world = await World.create(() => createSimulatedBot().command('open', ledger), plan)
  try {
    const users = [world.emulator.user(), world.emulator.user(), world.emulator.user()]
    for (const user of users) user.says('/open')
    for (let number = 1; number <= SENT; number++) {
      for (const user of users) user.says(String(number))
      if (number % 3 === 0) await world.pass(1)
    }
    await world.settle()
    for (const user of users) user.says('/list')
    await world.settle()
    const dialogues = users.map(({ chat: { replies } }) => ({
      sent: SENT,
      replies: replies.filter((text) => text.includes(' at ')),
      ledger: replies
        .findLast((text) => text.startsWith('List:'))
        ?.split(' ')
        .slice(1),
    }))
    const letters = (await world.deadLetters()).map(({ error }) => error.message)
    expect(letters, letters.join()).toEqual([])
    expect(audit(dialogues)).toMatchObject({ lost: 0, twice: 0, outOfOrder: 0 })
  } finally {
    await world.close()
  }
}

test("the chaos run's flow comes through dozens of faults", { timeout: long ? 0 : undefined }, async () => {
  const fault = fc.record({
    kind: fc.constantFrom(...FAULT_KINDS),
    when: fc.constantFrom('before', 'after'),
    step: fc.noBias(fc.nat(STEPS)),
  })
  const plan = fc.record({
    workers: fc.constant(3),
    latencies: fc.array(fc.nat(40), { maxLength: 7 }),
    faults: fc.array(fault, { minLength: 30, maxLength: 40 }).map(withFewCrashes),
  })
  await fc.assert(fc.asyncProperty(plan, weather), { seed, numRuns, includeErrorInReport: true, endOnFailure: true })
})
