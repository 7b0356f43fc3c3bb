import { describe, expect, test } from 'vitest'
import { ALARM_PREFIX } from '../../../src/store/contract.ts'
import { claimOne, eventually, mapOf, namesOf, put, START } from '../harness.ts'
import { inTime, RELEASED, type Subject, start } from './subject.ts'

const HOUR = 3_600_000

export function leases({ store, sharded }: Subject): void {
  describe('a rest until input', () => {
    const release = { forMs: HOUR, untilInput: true }

    test('is ended by a stored append, and by nothing that was there or was dropped', async () => {
      const { db, another } = await start(store())
      const first = { mailbox: '1', entry: 'a', id: 'a' }
      await db.append([first])
      const { lease } = await claimOne(db)
      await put(db, '1', 'b')
      expect(await db.commit(lease, { release, outbox: ['reply'], pauseOutbox: true })).toEqual(RELEASED)
      expect(await db.append([first, { mailbox: '1', entry: 'x', limit: 2 }])).toEqual(['duplicate', 'full'])
      await db.sweep()
      expect((await db.claim('chat', 10)).claims).toEqual([])

      db.woken.length = 0
      await put(await another(), '1', 'c', 'd')
      await eventually(() => expect(db.woken).toContain('chat'))
      expect(await claimOne(db)).toMatchObject({ entries: ['a', 'b', 'c', 'd'], outboxPaused: true, recovered: false })
      expect(await db.backlog()).toEqual({ waiting: 0, leased: 1, alarms: 0 })
    })

    test.skipIf(sharded)('ends at the front of the lane', async () => {
      const { db } = await start(store())
      await put(db, '1', 'a')
      await db.commit((await claimOne(db)).lease, { release })
      for (const name of ['2', '3', '1']) await put(db, name, 'x')
      expect(namesOf((await db.claim('chat', 10)).claims)).toEqual(['1', '2', '3'])
    })

    test('is ended by a due alarm', async () => {
      const { db } = await start(store())
      await put(db, '1', 'a')
      const timer = { records: mapOf({ s: 'x' }), alarms: mapOf({ s: START + 5 }) }
      await db.commit((await claimOne(db)).lease, { ...timer, release })
      expect((await db.claim('chat', 10)).claims).toEqual([])
      db.clock.time += 5
      expect((await claimOne(db)).entries).toEqual(['a', `${ALARM_PREFIX}s`])
      expect(await db.backlog()).toEqual({ waiting: 0, leased: 1, alarms: 0 })
    })

    test('ends in time with no input, and does not shorten the next plain rest', async () => {
      const { db } = await start(store())
      await put(db, '1', 'a')
      await db.commit((await claimOne(db)).lease, { release: { forMs: 30, untilInput: true } })
      await db.commit((await inTime(db, () => claimOne(db))).lease, { release: { forMs: HOUR } })
      await put(db, '1', 'b')
      expect((await db.claim('chat', 10)).claims).toEqual([])
    })
  })

  test('a commit can lengthen its lease, until the next commit', async () => {
    const { db, another } = await start(store(), 30)
    await put(db, 'long', 'a')
    const { lease } = await claimOne(db)
    await db.commit(lease, { leaseMs: HOUR })
    await put(db, 'short', 'a')
    await claimOne(db)
    const other = await another()
    expect((await inTime(other, () => claimOne(other))).lease.mailbox).toBe('short')
    expect((await db.commit(lease, {})).status).toBe('held')
    expect((await inTime(other, () => claimOne(other))).lease.mailbox).toBe('long')
  })

  test('a lease that runs out while its holder is there passes on as silent, once', async () => {
    const { db, another } = await start(store(), 30)
    const other = await another()
    await put(db, '1', 'a')
    await claimOne(db)
    const claim = await inTime(other, () => claimOne(other))
    expect(claim).toMatchObject({ recovered: true, holderSilent: true })
    await other.commit(claim.lease, { release: 'now' })
    expect(await claimOne(other)).toMatchObject({ recovered: false, holderSilent: false })
  })

  test('the leases of a holder that is gone are freed however long they would last, and no others', async () => {
    const { db, another } = await start(store())
    const leaving = await another()
    await put(db, 'kept', 'a')
    const kept = await claimOne(db)
    await put(leaving, 'freed', 'a')
    await leaving.commit((await claimOne(leaving)).lease, { leaseMs: HOUR, outbox: ['reply'] })
    const id = (await leaving.presence.announce()) as string
    expect(await db.presence.isGone(id)).toBe(false)
    await leaving.close()
    expect(await inTime(db, () => claimOne(db))).toMatchObject({
      lease: { mailbox: 'freed' },
      outbox: ['reply'],
      recovered: true,
      holderSilent: false,
    })
    expect(await db.presence.isGone(id)).toBe(true)
    expect((await db.commit(kept.lease, {})).status).toBe('held')
  })

  test('workers agree on the time', async () => {
    const { db, another } = await start(store())
    const other = await another()
    const now = store().kind === 'redis' ? Date.now : db.clock.now
    const times = [now(), await db.time(), await other.time(), now()]
    expect(times).toEqual(times.toSorted((a, b) => a - b))
  })
}
