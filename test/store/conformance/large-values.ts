import { describe, expect, test } from 'vitest'
import { BATCH_BYTES, type Claim } from '../../../src/store/contract.ts'
import { claimOne, collect, eventually, largeText, mapOf, numbered, put, sameTexts, seed } from '../harness.ts'
import { type Subject, start } from './subject.ts'

const MIB = 2 ** 20

export function largeValues({ store }: Subject): void {
  describe('large values', () => {
    test('a batch ends at its limit in bytes, and has at least one', async () => {
      const { db } = await start(store())
      const quarter = 'é'.repeat(BATCH_BYTES / 8)
      const items = [quarter, quarter, quarter, quarter, 'a', 'x'.repeat(BATCH_BYTES + 1), 'b', 'c']
      await seed(db, '1', { outbox: items, pauseOutbox: true })
      await put(db, '1', ...items)
      const { lease, entries, outbox, outboxLength } = await claimOne(db)
      expect([entries.length, outbox.length, outboxLength]).toEqual([4, 4, 8])
      for (const [from, to] of [
        [1, 5],
        [4, 5],
        [5, 6],
        [6, 8],
      ]) {
        const result = await db.commit(lease, { readInboxFrom: from, readOutboxFrom: from })
        const batch = items.slice(from, to)
        expect(result).toEqual({ status: 'held', entries: batch, outbox: batch })
      }
    })

    test.each([0, 1])('records come with a claim up to that limit (%i over)', async (over) => {
      const { db } = await start(store())
      const records = mapOf({ a: 'é'.repeat(BATCH_BYTES / 4), b: 'x'.repeat(BATCH_BYTES / 2 + over) })
      await seed(db, '1', { records })
      await put(db, '1', 'x')
      expect((await claimOne(db)).records?.size).toBe(over ? undefined : 2)
    })

    test('come back whole by every way, and no append overtakes one', async () => {
      const { db, another } = await start(store())
      const text = largeText(1.3 * MIB)
      await Promise.all([put(db, '1', text), put(db, '1', 'next'), put(db, '1', text, '')])
      const { lease, entries } = await eventually(() => claimOne(db))
      await db.commit(lease, { records: mapOf({ s: text }), outbox: ['', text, '3:abc'] })
      await Promise.all([db.shared.swap('k', undefined, text), db.deadLetters.add('d', text, 5)])

      const other = await another()
      const { inbox, outbox } = await other.contents('1')
      sameTexts([...entries, ...inbox, ...outbox], [text, text, 'next', text, '', '', text, '3:abc'])
      const read = [other.read('1', ['s']), other.shared.swap('k', 'not it', 'x'), collect(other.deadLetters.list())]
      sameTexts((await Promise.all(read)).flat(), [text, text, text])
    })

    test('a worker that claims whenever it is woken gets each large mailbox once', async () => {
      const { db } = await start(store())
      const text = largeText(1.1 * MIB)
      await Promise.all(numbered(18).map((name) => put(db, name, Number(name) % 6 ? text : 'small')))
      const claims: Claim[] = []
      for (let more = true; more; ) {
        db.woken.length = 0
        const claimed = await db.claim('chat', 16)
        expect(claimed.claims.length).toBeLessThanOrEqual(16)
        claims.push(...claimed.claims)
        more = claimed.claims.length === 16 || db.woken.length > 0
      }
      expect(claims.map(({ lease }) => lease.mailbox).sort()).toEqual(numbered(18).sort())
      expect(claims.filter(({ entries }) => entries[0] === text)).toHaveLength(15)
    })
  })
}
