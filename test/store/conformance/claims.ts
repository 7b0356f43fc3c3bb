import { describe, expect, test } from 'vitest'
import { BATCH_SIZE, EAGER_RECORDS } from '../../../src/store/contract.ts'
import { claimOne, eventually, mapOf, namesOf, numbered, put, seed } from '../harness.ts'
import { EMPTY, type Subject, start } from './subject.ts'

export function claims({ store, sharded }: Subject): void {
  describe('append', () => {
    test('keeps order, within a call and between calls under way', async () => {
      const { db } = await start(store())
      await Promise.all([put(db, '1', 'a', 'b'), put(db, '1', 'c'), put(db, '1', 'd')])
      await put(db, '1', ...numbered(1300))
      expect((await db.contents('1')).inbox).toEqual(['a', 'b', 'c', 'd', ...numbered(1300)])
      expect(await db.append([])).toEqual([])
    })

    test('drops a repeated id, even after its entry was consumed, and takes ids that start again lower', async () => {
      const { db } = await start(store())
      const ids = [727_334_708, 117_314_199, 0, -1, 511, 512, 2 ** 53 - 1, 2 ** 53 - 2, '512', '0512', '']
      const appends = ids.map((id) => ({ mailbox: '1', entry: String(id), id }))
      const all = (result: string) => ids.map(() => result)
      expect(await db.append([...appends, ...appends])).toEqual([...all('stored'), ...all('duplicate')])
      await db.commit((await claimOne(db)).lease, { consumed: ids.length, release: 'if-idle' })
      expect(await db.append(appends)).toEqual(all('duplicate'))
      expect(await db.contents('1')).toEqual(EMPTY)
    })

    test('a string id belongs to one mailbox', async () => {
      const { db } = await start(store())
      const to = (mailbox: string, id: string) => ({ mailbox, entry: 'x', id })
      const results = await db.append([to('1', 'a'), to('2', 'a'), to('1', '2a'), to('12', 'a'), to('2', 'a')])
      expect(results).toEqual(['stored', 'stored', 'stored', 'stored', 'duplicate'])
    })

    test('with no id, stores each repeat, within the limit', async () => {
      const { db } = await start(store())
      const entry = { mailbox: '1', entry: 'x', limit: 2 }
      expect(await db.append([entry, entry, entry])).toEqual(['stored', 'stored', 'full'])
      expect((await claimOne(db)).entries).toEqual(['x', 'x'])
    })

    test('takes an id again once it is forgotten, and no other', async () => {
      const { db } = await start(store())
      const to = (mailbox: string, id: string) => ({ mailbox, entry: 'x', id })
      const appends = [to('1', 'a'), to('1', 'b'), to('2', 'a')]
      await db.append(appends)
      await Promise.all([db.forget('1', 'a'), db.forget('1', 'unknown')])
      expect(await db.append(appends)).toEqual(['stored', 'duplicate', 'duplicate'])
    })

    test.each([3, 'three'])('refuses past the limit, and forgets the refused id %s', async (id) => {
      const { db } = await start(store())
      const entry = (key: number | string) => ({ mailbox: '1', entry: String(key), id: key, limit: 2 })
      expect(await db.append([1, 2, id, 2].map(entry))).toEqual(['stored', 'stored', 'full', 'duplicate'])
      await db.commit((await claimOne(db)).lease, { consumed: 1 })
      expect(await db.append([entry(id)])).toEqual(['stored'])
      expect((await db.contents('1')).inbox).toEqual(['2', String(id)])
    })

    test('wakes every connection of the bot, for the right lane, with no sweep', async () => {
      const { db, another } = await start(store())
      const other = await another()
      await other.claim('task', 1)
      await put(db, 'task:1:a', 'x')
      expect(db.woken).toContain('task')
      await eventually(() => expect(other.woken).toContain('task'))
      expect([...db.woken, ...other.woken]).not.toContain('chat')
      expect((await db.claim('chat', 10)).claims).toEqual([])
      expect((await claimOne(other, 'task')).entries).toEqual(['x'])
    })
  })

  describe('claim', () => {
    test('brings the heads of the queues and the records', async () => {
      const { db } = await start(store())
      await seed(db, '1', { records: mapOf({ s: 'state' }), outbox: numbered(40, 'o'), pauseOutbox: true })
      await put(db, '1', ...numbered(40))
      expect(await claimOne(db)).toMatchObject({
        lease: { mailbox: '1' },
        entries: numbered(BATCH_SIZE),
        outbox: numbered(BATCH_SIZE, 'o'),
        outboxLength: 40,
        outboxPaused: true,
        records: mapOf({ s: 'state' }),
        recovered: false,
      })
    })

    test.each([0, 1, 2, EAGER_RECORDS, EAGER_RECORDS + 1, 9000])('with %i records', async (count) => {
      const { db } = await start(store())
      const records = new Map(numbered(count).map((key) => [key, `v${key}`]))
      await seed(db, '1', { records })
      await put(db, '1', 'x')
      expect((await claimOne(db)).records).toEqual(count > EAGER_RECORDS ? undefined : records)
      expect(await db.read('1', [...records.keys(), 'absent'])).toEqual([...records.values(), undefined])
      expect(await db.read('1', [])).toEqual([])
    })

    test('fills its limit, and gives each mailbox to one worker', async () => {
      const { db, another } = await start(store())
      await Promise.all(numbered(1000).map((name) => put(db, name, 'x')))
      const other = await another()
      const claimed = await Promise.all([db.claim('chat', 600), other.claim('chat', 7), db.claim('chat', 0)])
      expect(claimed.map(({ claims }) => claims.length)).toEqual([600, 7, 0])
      claimed.push(await other.claim('chat', 1000))
      expect(claimed.flatMap(({ claims }) => namesOf(claims)).sort()).toEqual(numbered(1000).sort())
      expect(await db.backlog()).toEqual({ waiting: 0, leased: 1000, alarms: 0 })
    })

    test.skipIf(sharded)('takes the longest waiting first', async () => {
      const { db } = await start(store())
      for (const name of ['c', 'a', 'c', 'b']) await put(db, name, 'x')
      await db.commit((await claimOne(db, 'chat', 1)).lease, { release: 'now' })
      expect(namesOf((await db.claim('chat', 10)).claims)).toEqual(['a', 'b', 'c'])
    })

    test('mailboxes that always have work starve no other', async () => {
      const { db } = await start(store())
      await Promise.all(numbered(12).map((name) => put(db, name, 'x')))
      const served = new Set<string>()
      for (let i = 0; i < 60; i++) {
        const { lease } = await claimOne(db, 'chat', 1)
        served.add(lease.mailbox)
        await db.commit(lease, { release: 'now' })
      }
      expect(served.size).toBe(12)
    })
  })
}
