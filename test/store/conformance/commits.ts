import { describe, expect, test } from 'vitest'
import { claimOne, collect, eventually, mapOf, numbered, put, START, seed } from '../harness.ts'
import { EMPTY, HELD, inTime, LOST, RELEASED, type Subject, start } from './subject.ts'

export function commits({ store }: Subject): void {
  describe('commit', () => {
    test('applies its fields in order, and reads positions as they are afterwards', async () => {
      const { db } = await start(store())
      await put(db, '1', 'a', 'b', 'c')
      const { lease } = await claimOne(db)
      await db.commit(lease, { outbox: ['o1', 'o2'], records: mapOf({ gone: 'x', kept: 'y' }) })
      const result = await db.commit(lease, {
        consumed: 2,
        prepend: ['p1', 'p2'],
        records: mapOf({ gone: null, added: 'z' }),
        sent: 5,
        outbox: ['o3', 'o4'],
        readInboxFrom: 1,
        readOutboxFrom: 0,
      })
      expect(result).toEqual({ status: 'held', entries: ['p2', 'c'], outbox: ['o3', 'o4'] })
      expect(await db.contents('1')).toEqual({
        inbox: ['p1', 'p2', 'c'],
        outbox: ['o3', 'o4'],
        records: mapOf({ kept: 'y', added: 'z' }),
      })
    })

    test('takes thousands of items, and a record of a megabyte', async () => {
      const { db } = await start(store())
      const [many, records] = [numbered(9000), mapOf({ s: 'é'.repeat(2 ** 19) })]
      await seed(db, '1', { prepend: many, outbox: many, records })
      expect(await db.contents('1')).toEqual({ inbox: many, outbox: many, records })
    })

    test("'if-idle' keeps the lease when an entry came meanwhile", async () => {
      const { db } = await start(store())
      await put(db, '1', 'a')
      const { lease } = await claimOne(db)
      await put(db, '1', 'b')
      const finish = { consumed: 1, readInboxFrom: 0, release: 'if-idle' } as const
      expect(await db.commit(lease, finish)).toEqual({ ...HELD, entries: ['b'] })
      expect(await db.commit(lease, finish)).toEqual(RELEASED)
      expect(await db.commit(lease, { outbox: ['late'] })).toEqual(LOST)
      expect(await collect(db.mailboxes())).toEqual([])
      expect(await db.backlog()).toEqual({ waiting: 0, leased: 0, alarms: 0 })
    })

    test('a paused outbox is not work, until it is resumed or emptied', async () => {
      const { db } = await start(store())
      await seed(db, '1', { outbox: ['a', 'b'], pauseOutbox: true })
      expect((await db.claim('chat', 1)).claims).toEqual([])
      await seed(db, '1', { sent: 1, release: 'if-idle' })
      await seed(db, '1', { pauseOutbox: false })
      const { lease, outbox, outboxPaused } = await claimOne(db)
      expect({ outbox, outboxPaused }).toEqual({ outbox: ['b'], outboxPaused: false })
      await db.commit(lease, { pauseOutbox: true })
      expect(await db.commit(lease, { sent: 1, outbox: ['c'], release: 'if-idle' })).toEqual(HELD)
    })

    test('refuses a second commit on a lease that has one under way', async () => {
      const { db } = await start(store())
      await put(db, '1', 'a', 'b')
      const { lease } = await claimOne(db)
      const first = db.commit(lease, { consumed: 1 })
      await expect(db.commit(lease, { consumed: 1 })).rejects.toThrow('already has a commit under way')
      expect(await first).toEqual(HELD)
    })

    test('one that fails writes nothing, keeps its lease and fails no other', async () => {
      const { db } = await start(store())
      await put(db, '1', 'a')
      const { lease } = await claimOne(db)
      const bad = { consumed: 1, records: mapOf({ s: 'x' }), alarms: mapOf({ s: Number.NaN }) }
      const outcomes = await Promise.allSettled([put(db, '2', 'b'), db.commit(lease, bad), put(db, '2', 'c')])
      expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled'])
      expect(await db.contents('1')).toEqual({ ...EMPTY, inbox: ['a'] })
      expect((await db.contents('2')).inbox).toEqual(['b', 'c'])
      expect(await db.commit(lease, { consumed: 1 })).toEqual(HELD)
    })
  })

  describe('leases', () => {
    test('one that ran out passes on as recovered, and its holder can write nothing', async () => {
      const { db, another } = await start(store(), 30)
      const other = await another()
      await put(db, '1', 'a')
      const { lease } = await claimOne(db)
      const taken = await inTime(other, () => claimOne(other))
      expect(taken).toMatchObject({ entries: ['a'], recovered: true })
      expect(await db.commit(lease, { consumed: 1, outbox: ['x'], records: mapOf({ s: 'x' }) })).toEqual(LOST)
      expect(await db.commit(lease, {})).toEqual(LOST)
      expect(await db.contents('1')).toEqual({ ...EMPTY, inbox: ['a'] })
      await other.commit(taken.lease, { release: 'now' })
      expect((await claimOne(other)).recovered).toBe(false)
    })

    test('a late commit succeeds until a sweep, and renews the lease', async () => {
      const { db, another } = await start(store(), 1)
      await put(db, '1', 'a')
      const { lease } = await claimOne(db)
      await db.shared.swap('timer', undefined, 'x', 20)
      await eventually(async () => {
        db.clock.time += 20
        expect(await db.shared.get('timer')).toBeUndefined()
      })
      const patient = await another()
      expect(await patient.commit(lease, {})).toEqual(HELD)
      await db.sweep()
      expect(await patient.commit(lease, { consumed: 1 })).toEqual(HELD)
    })

    test('one that ran out with no work leaves nothing', async () => {
      const { db } = await start(store(), 30)
      await put(db, '1', 'a')
      await db.commit((await claimOne(db)).lease, { consumed: 1 })
      await inTime(db, async () => expect(await db.backlog()).toEqual({ waiting: 0, leased: 0, alarms: 0 }))
    })

    test('a release for a time holds back whatever arrives, and no longer', async () => {
      const { db } = await start(store())
      await seed(db, 'long', { records: mapOf({ s: 'x' }), alarms: mapOf({ s: START }), release: { forMs: 600_000 } })
      await seed(db, 'short', { outbox: ['x'], release: { forMs: 30.5 } })
      await put(db, 'long', 'a')
      const claim = await inTime(db, () => claimOne(db))
      expect(claim).toMatchObject({ lease: { mailbox: 'short' }, outbox: ['x'], recovered: false })
      expect((await db.contents('long')).inbox).toEqual(['!s', 'a'])
      expect(await db.backlog()).toEqual({ waiting: 1, leased: 1, alarms: 0 })
    })
  })
}
