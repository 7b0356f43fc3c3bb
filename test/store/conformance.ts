import { describe, expect, test } from 'vitest'
import { BATCH_SIZE, EAGER_RECORDS, type Store } from '../../src/store/contract.ts'
import {
  claimOne,
  collect,
  eventually,
  mapOf,
  namesOf,
  numbered,
  type Opened,
  open,
  put,
  START,
  seed,
} from './harness.ts'
import { checkAgainstModel } from './model-check.ts'

export interface Subject {
  readonly store: () => Store
  /** With several shards, mailboxes are in order only within a shard. */
  readonly sharded?: boolean
  readonly modelRuns: number
}

const HELD = { status: 'held', entries: [], outbox: [] }
const RELEASED = { status: 'released' }
const LOST = { status: 'lost' }
const EMPTY = { inbox: [], outbox: [], records: new Map() }
const AWKWARD = [
  '',
  ' ',
  'a\0b',
  '\0',
  'é😀\u{10ffff}',
  '"\\\'',
  '\r\n\t',
  '007',
  '1e3',
  '-0',
  'null',
  '%s{x}*?[',
  '\ufeffa',
]
const AWKWARD_NAMES = [
  '__proto__',
  '007',
  '7',
  '1e3',
  'a',
  'A',
  'a:b',
  'a b',
  '{x}',
  '}{',
  '*',
  '[a]',
  '%_',
  '\\',
  'é😀',
]

/** What every store must do. */
export function conformance({ store, sharded, modelRuns }: Subject): void {
  /** A connection, and a way to open more to the same data. */
  async function start(leaseMs?: number) {
    const subject = store()
    const db = await open(subject, { leaseMs })
    return { db, another: (ms?: number) => open(subject, { namespace: db.namespace, clock: db.clock, leaseMs: ms }) }
  }

  /** Lets time pass, sweeping, until the check holds. */
  const inTime = <T>(db: Opened, check: () => Promise<T>) =>
    eventually(async () => {
      db.clock.time += 20
      await db.sweep()
      return check()
    })

  describe('append', () => {
    test('keeps order, within a call and between calls under way', async () => {
      const { db } = await start()
      await Promise.all([put(db, '1', 'a', 'b'), put(db, '1', 'c'), put(db, '1', 'd')])
      await put(db, '1', ...numbered(1300))
      expect((await db.contents('1')).inbox).toEqual(['a', 'b', 'c', 'd', ...numbered(1300)])
      expect(await db.append([])).toEqual([])
    })

    test('drops a repeated id, even after its entry was consumed, and takes ids that start again lower', async () => {
      const { db } = await start()
      const ids = [727_334_708, 117_314_199, 0, -1, 511, 512, 2 ** 53 - 1, 2 ** 53 - 2, '512', '0512', '']
      const appends = ids.map((id) => ({ mailbox: '1', entry: String(id), id }))
      const all = (result: string) => ids.map(() => result)
      expect(await db.append([...appends, ...appends])).toEqual([...all('stored'), ...all('duplicate')])
      await db.commit((await claimOne(db)).lease, { consumed: ids.length, release: 'if-idle' })
      expect(await db.append(appends)).toEqual(all('duplicate'))
      expect(await db.contents('1')).toEqual(EMPTY)
    })

    test('a string id belongs to one mailbox', async () => {
      const { db } = await start()
      const to = (mailbox: string, id: string) => ({ mailbox, entry: 'x', id })
      const results = await db.append([to('1', 'a'), to('2', 'a'), to('1', '2a'), to('12', 'a'), to('2', 'a')])
      expect(results).toEqual(['stored', 'stored', 'stored', 'stored', 'duplicate'])
    })

    test.each([3, 'three'])('refuses past the limit, and forgets the refused id %s', async (id) => {
      const { db } = await start()
      const entry = (key: number | string) => ({ mailbox: '1', entry: String(key), id: key, limit: 2 })
      expect(await db.append([1, 2, id, 2].map(entry))).toEqual(['stored', 'stored', 'full', 'duplicate'])
      await db.commit((await claimOne(db)).lease, { consumed: 1 })
      expect(await db.append([entry(id)])).toEqual(['stored'])
      expect((await db.contents('1')).inbox).toEqual(['2', String(id)])
    })

    test('wakes every connection of the bot, for the right lane, with no sweep', async () => {
      const { db, another } = await start()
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
      const { db } = await start()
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
      const { db } = await start()
      const records = new Map(numbered(count).map((key) => [key, `v${key}`]))
      await seed(db, '1', { records })
      await put(db, '1', 'x')
      expect((await claimOne(db)).records).toEqual(count > EAGER_RECORDS ? undefined : records)
      expect(await db.read('1', [...records.keys(), 'absent'])).toEqual([...records.values(), undefined])
      expect(await db.read('1', [])).toEqual([])
    })

    test('fills its limit, and gives each mailbox to one worker', async () => {
      const { db, another } = await start()
      await Promise.all(numbered(1000).map((name) => put(db, name, 'x')))
      const other = await another()
      const claimed = await Promise.all([db.claim('chat', 600), other.claim('chat', 7), db.claim('chat', 0)])
      expect(claimed.map(({ claims }) => claims.length)).toEqual([600, 7, 0])
      claimed.push(await other.claim('chat', 1000))
      expect(claimed.flatMap(({ claims }) => namesOf(claims)).sort()).toEqual(numbered(1000).sort())
      expect(await db.backlog()).toEqual({ waiting: 0, leased: 1000, alarms: 0 })
    })

    test.skipIf(sharded)('takes the longest waiting first', async () => {
      const { db } = await start()
      for (const name of ['c', 'a', 'c', 'b']) await put(db, name, 'x')
      await db.commit((await claimOne(db, 'chat', 1)).lease, { release: 'now' })
      expect(namesOf((await db.claim('chat', 10)).claims)).toEqual(['a', 'b', 'c'])
    })

    test('mailboxes that always have work starve no other', async () => {
      const { db } = await start()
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

  describe('commit', () => {
    test('applies its fields in order, and reads positions as they are afterwards', async () => {
      const { db } = await start()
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
      const { db } = await start()
      const [many, records] = [numbered(9000), mapOf({ s: 'é'.repeat(2 ** 19) })]
      await seed(db, '1', { prepend: many, outbox: many, records })
      expect(await db.contents('1')).toEqual({ inbox: many, outbox: many, records })
    })

    test("'if-idle' keeps the lease when an entry came meanwhile", async () => {
      const { db } = await start()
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
      const { db } = await start()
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
      const { db } = await start()
      await put(db, '1', 'a', 'b')
      const { lease } = await claimOne(db)
      const first = db.commit(lease, { consumed: 1 })
      await expect(db.commit(lease, { consumed: 1 })).rejects.toThrow('already has a commit under way')
      expect(await first).toEqual(HELD)
    })

    test('one that fails writes nothing, keeps its lease and fails no other', async () => {
      const { db } = await start()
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
      const { db, another } = await start(30)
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
      const { db, another } = await start(1)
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
      const { db } = await start(30)
      await put(db, '1', 'a')
      await db.commit((await claimOne(db)).lease, { consumed: 1 })
      await inTime(db, async () => expect(await db.backlog()).toEqual({ waiting: 0, leased: 0, alarms: 0 }))
    })

    test('a release for a time holds back whatever arrives, and no longer', async () => {
      const { db } = await start()
      await seed(db, 'long', { records: mapOf({ s: 'x' }), alarms: mapOf({ s: START }), release: { forMs: 600_000 } })
      await seed(db, 'short', { outbox: ['x'], release: { forMs: 30.5 } })
      await put(db, 'long', 'a')
      const claim = await inTime(db, () => claimOne(db))
      expect(claim).toMatchObject({ lease: { mailbox: 'short' }, outbox: ['x'], recovered: false })
      expect((await db.contents('long')).inbox).toEqual(['!s', 'a'])
      expect(await db.backlog()).toEqual({ waiting: 1, leased: 1, alarms: 0 })
    })
  })

  describe('alarms', () => {
    test('fire once, at their latest time, unless cancelled', async () => {
      const { db } = await start()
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
      const { db, another } = await start()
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
      const { db } = await start()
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

  describe('shared values', () => {
    test('swap writes only over the expected value', async () => {
      const { shared } = (await start()).db
      const winners = await Promise.all(['a', 'b'].map((value) => shared.swap('k', undefined, value)))
      expect(winners).toEqual(['a', 'a'])
      expect(await shared.swap('k', 'a', '')).toBe('')
      expect(await shared.swap('k', undefined, 'c')).toBe('')
      expect(await shared.swap('k', '', undefined)).toBeUndefined()
      expect(await shared.swap('k', '', 'd')).toBeUndefined()
      expect(await shared.get('k')).toBeUndefined()
    })

    test('each write sets the lifetime anew', async () => {
      const { db } = await start()
      const { shared } = db
      await Promise.all([shared.swap('kept', undefined, 'a', 50), shared.swap('kept', 'a', 'b')])
      await shared.swap('brief', undefined, 'a', 60.5)
      await inTime(db, async () => expect(await shared.get('brief')).toBeUndefined())
      expect(await collect(shared.entries(''))).toEqual([['kept', 'b']])
    })

    test('lists by prefix, which is plain text', async () => {
      const { shared } = (await start()).db
      const keys = [...numbered(1100, 'user:'), ...AWKWARD_NAMES, 'user', 'user;', 'user:\u{10ffff}z']
      await Promise.all(keys.map((key) => shared.swap(key, undefined, `=${key}`)))
      for (const prefix of ['user:', '*', '[a]', '%', '\\', 'a', 'é', 'none']) {
        const expected = keys.filter((key) => key.startsWith(prefix)).map((key) => [key, `=${key}`])
        expect((await collect(shared.entries(prefix))).sort()).toEqual(expected.sort())
      }
    })
  })

  describe('dead letters', () => {
    test('keep the newest, each once, oldest first', async () => {
      const { deadLetters } = (await start()).db
      await Promise.all(numbered(260).map((id) => deadLetters.add(id, `letter ${id}`, 250)))
      await deadLetters.add('10', 'again', 250)
      await deadLetters.remove('259')
      await deadLetters.remove('absent')
      expect(await collect(deadLetters.list())).toEqual(numbered(259, 'letter ').slice(10))
      expect([await deadLetters.get('9'), await deadLetters.get('10')]).toEqual([undefined, 'letter 10'])
      await deadLetters.add('last', 'last', 1)
      expect(await collect(deadLetters.list())).toEqual(['last'])
    })

    test('a listing ends even if each letter is replaced by a new one', async () => {
      const { deadLetters } = (await start()).db
      await Promise.all(numbered(150).map((id) => deadLetters.add(id, id, 1000)))
      const listed: string[] = []
      for await (const id of deadLetters.list()) {
        listed.push(id)
        await Promise.all([deadLetters.remove(id), deadLetters.add(`${id}+`, `${id}+`, 1000)])
      }
      expect(listed).toEqual(numbered(150))
    })
  })

  test('lists each mailbox that holds anything, once', async () => {
    const { db } = await start()
    await seed(db, 'records', { records: mapOf({ a: '', b: '' }) })
    await seed(db, 'outbox', { outbox: ['x'], pauseOutbox: true })
    await seed(db, 'nothing', {})
    await seed(db, 'task:all', { prepend: ['x'], records: mapOf({ a: '' }), outbox: ['x'] })
    await Promise.all(numbered(1100).map((name) => put(db, name, 'x')))
    expect((await collect(db.mailboxes())).sort()).toEqual([...numbered(1100), 'records', 'outbox', 'task:all'].sort())
  })

  test('erase removes a mailbox, held or waiting, with its alarms, and no other', async () => {
    const { db } = await start()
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
    const { db } = await start()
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
    const { db } = await start()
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
    const { db, another } = await start()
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
