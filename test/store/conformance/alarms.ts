import { describe, expect, test } from 'vitest'
import { claimOne, eventually, mapOf, namesOf, numbered, put, START, seed } from '../harness.ts'
import { type Subject, start } from './subject.ts'

export function alarms({ store }: Subject): void {
  describe('alarms', () => {
    test('fire once, at their latest time, unless cancelled', async () => {
      const { db } = await start(store())
      const records = mapOf({ a: '', b: '', c: '' })
      await seed(db, '1', { records, alarms: mapOf({ a: START + 10, b: START + 20, c: START + 30 }) })
      await seed(db, '1', { alarms: mapOf({ a: START + 40, b: null }) })
      db.clock.time = START + 29
      expect(await db.claim('chat', 10)).toEqual({ claims: [], nextAlarmAt: START + 30 })
      expect(await db.claim('task', 10)).toEqual({ claims: [], nextAlarmAt: undefined })
      db.clock.time = START + 30
      const { claims, nextAlarmAt } = await db.claim('chat', 10)
      expect([claims[0]?.entries, nextAlarmAt]).toEqual([['!c'], START + 40])
      db.clock.time = START + 1000
      expect(await db.claim('chat', 10)).toEqual({ claims: [], nextAlarmAt: undefined })
      expect((await db.contents('1')).inbox).toEqual(['!c', '!a'])
    })

    test('an earlier one wakes its worker at once, and others at their next sweep', async () => {
      const { db, another } = await start(store())
      await put(db, '1', 'a')
      const { lease } = await claimOne(db)
      const other = await another()
      await other.claim('chat', 1)
      db.woken.length = 0
      await db.commit(lease, { records: mapOf({ s: '' }), alarms: mapOf({ s: START + 5 }) })
      expect(db.woken).toEqual(['chat'])
      const wakesOnSweep = async () => {
        other.woken.length = 0
        await other.sweep()
        return [...new Set(other.woken)]
      }
      expect(await wakesOnSweep()).toEqual(['chat'])
      // News of the append above may still be on its way.
      await eventually(async () => {
        expect((await other.claim('chat', 1)).nextAlarmAt).toBe(START + 5)
        expect(await wakesOnSweep()).toEqual([])
      })
      db.clock.time += 5
      expect(await wakesOnSweep()).toEqual(['chat'])
    })

    test.each([1, 100])('share a limit of %i with waiting mailboxes, and are taken in steps', async (limit) => {
      const { db } = await start(store())
      await Promise.all(numbered(400, 'alarm').map((name) => put(db, name, 'x')))
      const change = {
        consumed: 1,
        records: mapOf({ s: '' }),
        alarms: mapOf({ s: START + 1 }),
        release: 'now',
      } as const
      await Promise.all((await db.claim('chat', 400)).claims.map(({ lease }) => db.commit(lease, change)))
      await Promise.all(numbered(400, 'live').map((name) => put(db, name, 'x')))
      db.clock.time++
      const names: string[] = []
      while (names.length < 200) names.push(...namesOf((await db.claim('chat', limit)).claims))
      const fired = names.filter((name) => name.startsWith('alarm')).length
      expect(names).toHaveLength(200)
      expect(Math.abs(fired - 100)).toBeLessThanOrEqual(16)
      expect((await db.backlog()).alarms).toBe(400 - fired)
      names.push(...namesOf((await db.claim('chat', 1000)).claims))
      expect([names.length, new Set(names).size]).toEqual([800, 800])
    })
  })
}
