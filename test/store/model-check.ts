import fc from 'fast-check'
import { expect } from 'vitest'
import type { Commit, Lane, Lease, Store } from '../../src/store/contract.ts'
import { collect, namesOf, numbered, open, START } from './harness.ts'
import { Model } from './model.ts'

const NAMES = ['1', '12', '-100', 'task:1:a']
const KEYS = numbered(12, 's')
const LONG_MS = 600_000

const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 2 })
const text = fc.string({ unit: 'binary', maxLength: 4 })
const key = fc.oneof(fc.constant('s0'), fc.constantFrom(...KEYS))
const mailbox = fc.constantFrom(...NAMES)

/** An alarm always has a record, as the contract demands. */
const recordChanges = fc
  .oneof(
    ...[1, 2, 14].map((maxLength) =>
      fc.array(fc.tuple(key, fc.option(text, { freq: 3 }), maybe(fc.option(fc.nat(20)))), { maxLength, size: 'max' }),
    ),
  )
  .map((changes) => {
    const records = new Map<string, string | null>()
    const alarms = new Map<string, number | null>()
    for (const [name, value, delay] of changes) {
      records.set(name, value)
      if (value === null || delay === null) alarms.set(name, null)
      else if (delay !== undefined) alarms.set(name, START + delay)
    }
    return { records, alarms }
  })

const change: fc.Arbitrary<Commit> = fc
  .tuple(
    recordChanges,
    fc.record({
      consumed: maybe(fc.nat(50)),
      prepend: fc.oneof(fc.constant(undefined), maybe(fc.array(text, { maxLength: 3 }))),
      sent: maybe(fc.nat(3)),
      outbox: maybe(fc.array(text, { maxLength: 3 })),
      pauseOutbox: maybe(fc.boolean()),
      readInboxFrom: maybe(fc.nat(3)),
      readOutboxFrom: maybe(fc.nat(3)),
      release: maybe(
        fc.constantFrom(
          'if-idle' as const,
          'now' as const,
          { forMs: 0 },
          { forMs: LONG_MS },
          { forMs: LONG_MS, untilInput: true },
        ),
      ),
      leaseMs: maybe(fc.constantFrom(0, LONG_MS)),
    }),
  )
  .map(([records, rest]) => ({ ...records, ...rest }))

const step = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({ append: fc.array(fc.tuple(mailbox, text, fc.nat(30), fc.boolean(), maybe(fc.nat(5)))) }),
  },
  { weight: 5, arbitrary: fc.record({ claim: fc.constantFrom<Lane>('chat', 'chat', 'task'), byMortal: fc.boolean() }) },
  { weight: 10, arbitrary: fc.record({ commit: change, lease: fc.nat(3) }) },
  { weight: 2, arbitrary: fc.record({ sweepAfter: fc.nat(8) }) },
  { weight: 1, arbitrary: fc.record({ erase: mailbox }) },
)

/**
 * Runs random steps on two connections and on the model, and compares every answer. The leases of one connection
 * last no time and those of the other outlast the test, so the outcome does not depend on a server's time.
 */
export async function checkAgainstModel(store: Store, numRuns: number): Promise<void> {
  const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 70, size: 'max' }), async (steps) => {
    const db = await open(store, { leaseMs: LONG_MS })
    const { namespace, clock } = db
    const mortal = await open(store, { namespace, clock, leaseMs: 0 })
    const model = new Model()
    const leases: Lease[] = []
    const sweep = async () => {
      await db.sweep()
      await mortal.sweep()
      model.sweep(clock.time)
    }

    for (const next of steps) {
      if ('append' in next) {
        const appends = next.append.map(([name, entry, id, isNumber, limit]) => ({
          mailbox: name,
          entry,
          id: isNumber ? id * 100 + NAMES.indexOf(name) : String(id),
          limit,
        }))
        expect(await db.append(appends)).toEqual(appends.map((append) => model.append(append)))
      } else if ('claim' in next) {
        const [worker, leaseMs] = next.byMortal ? [mortal, 0] : [db, LONG_MS]
        // A sweep tells a worker of all that others did, without a wait for their messages.
        await sweep()
        const { claims, nextAlarmAt } = await worker.claim(next.claim, 1000)
        expect(nextAlarmAt).toBe(model.fireAlarms(next.claim, clock.time))
        const claimable = model.inLane(next.claim).filter(([, held]) => held.claimable)
        expect(namesOf(claims).sort()).toEqual(claimable.map(([name]) => name).sort())
        for (const { lease, ...claim } of claims.toSorted((a, b) => a.lease.mailbox.localeCompare(b.lease.mailbox))) {
          expect(claim).toEqual(model.lease(lease.mailbox, lease, clock.time + leaseMs))
          leases.unshift(lease)
        }
      } else if ('commit' in next) {
        const lease = leases[next.lease % leases.length]
        if (!lease) continue
        expect(await db.commit(lease, next.commit)).toEqual(model.commit(lease, next.commit, clock.time, LONG_MS))
      } else if ('sweepAfter' in next) {
        clock.time += next.sweepAfter
        await sweep()
      } else {
        await db.erase(next.erase)
        model.mailboxes.delete(next.erase)
      }
    }

    expect(await db.backlog()).toEqual(model.backlog())
    const holding: string[] = []
    for (const name of NAMES) {
      const { inbox, outbox, records } = model.at(name)
      expect(await db.contents(name)).toEqual({ inbox, outbox, records })
      expect(await db.read(name, KEYS)).toEqual(KEYS.map((each) => records.get(each)))
      expect(await db.outboxLength(name)).toBe(outbox.length)
      if (inbox.length + outbox.length + records.size > 0) holding.push(name)
    }
    expect((await collect(db.mailboxes())).sort()).toEqual(holding.sort())
    await Promise.all([db.close(), mortal.close()])
  })
  await fc.assert(property, { seed: Number(process.env.SEED ?? 20_261), numRuns: Number(process.env.RUNS ?? numRuns) })
}
