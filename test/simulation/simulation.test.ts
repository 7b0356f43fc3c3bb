import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { FAULT_KINDS, type Fault } from './faults.ts'
import { run, withoutRepeats } from './run.ts'
import { SCENARIOS } from './scenarios.ts'

const long = process.env.SIMULATION === 'long'
const seed = Number(process.env.SEED ?? 1)
const numRuns = Number(process.env.RUNS ?? (long ? 300 : 6))
const timeout = long ? 0 : undefined

const SINGLE_FAULTS = FAULT_KINDS.flatMap((kind) => {
  const sides: Fault['when'][] = ['redelivery', 'stop', 'flood', 'skew'].includes(kind)
    ? ['after']
    : ['before', 'after']
  return sides.map((when) => ({ kind, when }))
})

/** The long run has every fault at every step. The quick one has a crash, and one of the others in turn. */
function faultsAt(step: number): Fault[] {
  const [crashes, others] = [SINGLE_FAULTS.slice(0, 2), SINGLE_FAULTS.slice(2)]
  const inTurn = <Item>(items: Item[]) => items.filter((_, index) => long || index === (seed + step) % items.length)
  return [...inTurn(crashes), ...inTurn(others)].map((fault) => ({ ...fault, step }))
}

describe.each(SCENARIOS.map((scenario) => [scenario.name, scenario] as const))('%s', (_name, scenario) => {
  test('one fault at every step', { timeout }, async () => {
    const steps = await run(scenario, {})
    const failures: string[] = []
    let runs = 0
    for (const [step, { idle }] of steps.entries()) {
      if (idle) continue
      for (const fault of faultsAt(step)) {
        runs++
        await run(scenario, { faults: [fault] }).catch(({ message }) => failures.push(message))
      }
    }
    if (long) console.log(`${scenario.name}: ${runs} runs with one fault`)
    expect(runs).toBeGreaterThan(10)
    if (failures.length > 0)
      throw new Error(`${failures.length} of ${runs} failed:\n${failures.slice(0, 20).join('\n')}`)
  })

  test('several faults, with any number of workers and any timing', { timeout }, async () => {
    const steps = await run(scenario, {})
    const fault = fc.record({
      kind: fc.constantFrom(...FAULT_KINDS),
      when: fc.constantFrom('before', 'after'),
      step: fc.noBias(fc.nat(steps.length)),
    })
    const plan = fc.record({
      workers: fc.integer({ min: 1, max: 3 }),
      latencies: fc.array(fc.nat(9), { maxLength: 7 }),
      faults: fc.array(fault, { minLength: 1, maxLength: 4 }),
    })
    const property = fc.asyncProperty(plan, async (given) => void (await run(scenario, given)))
    await fc.assert(property, { seed: seed + SCENARIOS.indexOf(scenario), numRuns, includeErrorInReport: true })
  })
})

test.each([
  ['a a b', 1, 0, true],
  ['a a b', 0, 0, false],
  ['a a b b', 1, 0, false],
  ['a b a', 1, 0, false],
  ['a b a', 1, 1, true],
  ['b a', 1, 1, false],
  ['a', 1, 1, false],
])('"%s" for "a b", with %i repeats allowed and %i late, passes: %s', (got, allowed, late, passes) => {
  expect(withoutRepeats(got.split(' '), ['a', 'b'], allowed, late).join(' ') === 'a b').toBe(passes)
})
