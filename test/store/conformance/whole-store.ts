import { expect, test } from 'vitest'
import { claimOne, collect, mapOf, namesOf, numbered, open, put, START, seed } from '../harness.ts'
import { checkAgainstModel } from '../model-check.ts'
import { AWKWARD, AWKWARD_NAMES, EMPTY, LOST, type Subject, start } from './subject.ts'

export function wholeStore({ store, modelRuns }: Subject): void {
  test('lists each mailbox that holds anything, once', async () => {
    const { db } = await start(store())
    await seed(db, 'records', { records: mapOf({ a: '', b: '' }) })
    await seed(db, 'outbox', { outbox: ['x'], pauseOutbox: true })
    await seed(db, 'nothing', {})
    await seed(db, 'task:all', { prepend: ['x'], records: mapOf({ a: '' }), outbox: ['x'] })
    await Promise.all(numbered(1100).map((name) => put(db, name, 'x')))
    expect((await collect(db.mailboxes())).sort()).toEqual([...numbered(1100), 'records', 'outbox', 'task:all'].sort())
  })

  test('erase removes a mailbox, held or waiting, with its alarms, and no other', async () => {
    const { db } = await start(store())
    const keys = numbered(1500)
    const alarms = new Map(keys.map((key) => [key, START + 1]))
    await seed(db, '1', { records: new Map(keys.map((key) => [key, 'x'])), alarms })
    for (const name of ['11', '12'])
      await seed(db, name, { records: mapOf({ 0: 'x' }), alarms: mapOf({ 0: START + 1 }) })
    await put(db, '1', 'a')
    const { lease } = await claimOne(db)
    await db.commit(lease, { outbox: ['x'], pauseOutbox: true })
    await put(db, '12', 'a')
    await Promise.all(['1', '12', 'absent'].map((name) => db.erase(name)))
    expect(await db.commit(lease, { records: mapOf({ s: 'x' }) })).toEqual(LOST)
    expect(await db.contents('1')).toEqual(EMPTY)
    expect(await collect(db.mailboxes())).toEqual(['11'])
    expect(await db.backlog()).toEqual({ waiting: 0, leased: 0, alarms: 1 })
  })

  test('text stays text', async () => {
    const { db } = await start(store())
    const records = new Map(AWKWARD_NAMES.map((key, i) => [key, AWKWARD[i % AWKWARD.length] as string]))
    for (const [name, value] of records) {
      await seed(db, name, { records: new Map([[name, value]]), alarms: new Map([[name, START + 1]]) })
      await db.shared.swap(name, undefined, value)
      await db.deadLetters.add(name, value, 100)
      expect(await db.shared.swap(name, `${value}\0`, 'changed')).toBe(value)
    }
    db.clock.time++
    const { claims } = await db.claim('chat', 100)
    expect(namesOf(claims).sort()).toEqual(AWKWARD_NAMES.toSorted())
    for (const { lease, entries, records: eager } of claims) {
      expect([entries, eager]).toEqual([[`!${lease.mailbox}`], new Map([[lease.mailbox, records.get(lease.mailbox)]])])
      await db.commit(lease, { consumed: 1, outbox: AWKWARD, records })
      await put(db, lease.mailbox, ...AWKWARD)
      expect(await db.contents(lease.mailbox)).toEqual({ inbox: AWKWARD, outbox: AWKWARD, records })
    }
    expect((await collect(db.mailboxes())).sort()).toEqual(AWKWARD_NAMES.toSorted())
    expect(await collect(db.deadLetters.list())).toEqual([...records.values()])
  })

  test('a lone surrogate becomes U+FFFD and harms nothing else', async () => {
    const { db } = await start(store())
    await put(db, '1', 'a\ud800b', 'next')
    expect((await claimOne(db)).entries).toEqual(['a\ufffdb', 'next'])
  })

  test('bots that share a store see nothing of each other', async () => {
    const subject = store()
    const [one, two] = await Promise.all([open(subject), open(subject)])
    await seed(one, '1', { records: mapOf({ s: 'x' }), alarms: mapOf({ s: START }), outbox: ['x'] })
    await Promise.all([one.shared.swap('k', undefined, 'x'), one.deadLetters.add('d', 'x', 5)])
    await one.append([{ mailbox: '1', entry: 'x', id: -7 }])
    expect(await two.claim('chat', 10)).toEqual({ claims: [], nextAlarmAt: undefined })
    expect(await two.backlog()).toEqual({ waiting: 0, leased: 0, alarms: 0 })
    for (const items of [two.mailboxes(), two.shared.entries(''), two.deadLetters.list()]) {
      expect(await collect<unknown>(items)).toEqual([])
    }
    expect(two.woken).toEqual([])
    expect(await two.append([{ mailbox: '1', entry: 'y', id: -7 }])).toEqual(['stored'])
    await two.erase('1')
    expect((await one.contents('1')).inbox).toEqual(['x'])
  })

  test('close waits for operations under way, refuses later ones, and keeps the data', async () => {
    const { db, another } = await start(store())
    await db.ping()
    const appended = put(db, '1', 'a')
    await db.close()
    expect(await Promise.race([appended, 'pending'])).toEqual(['stored'])
    await expect(db.ping()).rejects.toThrow('closed')
    await expect(put(db, '1', 'b')).rejects.toThrow('closed')
    expect((await claimOne(await another())).entries).toEqual(['a'])
  })

  test('behaves as the model does', () => checkAgainstModel(store(), modelRuns))
}
