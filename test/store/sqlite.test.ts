import { once } from 'node:events'
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Database from 'libsql'
import { describe, expect, test } from 'vitest'
import { DEDUPE_MS, StoreMissing } from '../../src/store/contract.ts'
import { restoreStore, saveStore } from '../../src/store/sqlite/image.ts'
import { sqliteStore } from '../../src/store/sqlite/index.ts'
import {
  claimOne,
  eventually,
  mapOf,
  numbered,
  open,
  put,
  START,
  seed,
  startScript,
  temporaryFolder,
} from './harness.ts'

const newPath = () => join(temporaryFolder(), 'bot.sqlite')

function execute(path: string, sql: string): void {
  const database = new Database(path)
  database.exec(sql)
  database.close()
}

describe('opening', () => {
  test.each(['', ' ', 'a\0b', 5, null, { path: 'x' }])('refuses the path %j', (path) => {
    expect(() => sqliteStore(path as string)).toThrow("Give the path of a file, or ':memory:'")
  })

  test('refuses a URL without showing it', () => {
    expect(() => sqliteStore('redis://:secret@127.0.0.1')).toThrow(/^(?!.*secret).*use redisStore/)
  })

  test('names a missing folder, and a folder given as the file', async () => {
    const folder = temporaryFolder()
    await expect(open(sqliteStore(join(folder, 'no', 'x')))).rejects.toThrow(`folder ${folder}/no does not exist`)
    await expect(open(sqliteStore(folder))).rejects.toThrow('it is a folder')
  })

  test.each([
    ['file', 0o444, 0o777],
    ['folder', 0o666, 0o555],
  ])('refuses a read-only %s', async (_, fileMode, folderMode) => {
    const path = newPath()
    await (await open(sqliteStore(path))).close()
    chmodSync(path, fileMode)
    chmodSync(join(path, '..'), folderMode)
    // Permissions do not bind root.
    const isRoot = process.geteuid?.() === 0
    if (isRoot) process.seteuid?.(65_534)
    try {
      await expect(open(sqliteStore(path))).rejects.toThrow('it is read-only')
    } finally {
      if (isRoot) process.seteuid?.(0)
      chmodSync(join(path, '..'), 0o700)
    }
  })

  test.each([
    ['not an SQLite database', (path: string) => writeFileSync(path, '{"my":"notes"}')],
    ["another program's database", (path: string) => execute(path, 'CREATE TABLE users (name)')],
  ])('leaves a file that is %s as it is, and can try again', async (reason, make) => {
    const path = newPath()
    make(path)
    const before = readFileSync(path)
    const store = sqliteStore(path)
    await expect(open(store)).rejects.toThrow(`Cannot use the SQLite file ${path}: it is ${reason}`)
    expect(readFileSync(path)).toEqual(before)
    writeFileSync(path, '')
    await (await open(store)).ping()
  })

  test('creates nothing when the store must exist', async () => {
    const path = newPath()
    await expect(open(sqliteStore(path), { mustExist: true })).rejects.toThrow(StoreMissing)
    expect(readdirSync(join(path, '..'))).toEqual([])
    await (await open(sqliteStore(path))).close()
    await (await open(sqliteStore(path), { mustExist: true })).ping()
  })

  test('refuses a newer format', async () => {
    const path = newPath()
    await (await open(sqliteStore(path))).close()
    execute(path, 'PRAGMA user_version = 2')
    await expect(open(sqliteStore(path))).rejects.toThrow(/format version 2.*up to 1. Upgrade statechat/)
  })
})

test('closing leaves one file, without the text of an erased mailbox', async () => {
  const path = join(temporaryFolder(), "it's 100% ?a#.sqlite")
  const db = await open(sqliteStore(path))
  await seed(db, 'gone', { records: mapOf({ s: 'private words'.repeat(1000) }) })
  await db.append([{ mailbox: 'gone', entry: 'private words', id: 'x' }])
  await put(db, 'kept', 'public words')
  await db.erase('gone')
  await db.close()
  expect(readdirSync(join(path, '..'))).toEqual(["it's 100% ?a#.sqlite"])
  expect(readFileSync(path, 'latin1').match(/gone|private words|public words/g)).toEqual(['public words'])
})

test('ids are remembered for their time, and then forgotten', async () => {
  const db = await open(sqliteStore(':memory:'))
  const appends = [1, 'a'].map((id) => ({ mailbox: '1', entry: 'x', id }))
  const appendAt = async (time: number) => {
    db.clock.time = time
    await db.sweep()
    return db.append(appends)
  }
  await db.append(appends)
  expect(await appendAt(START + DEDUPE_MS)).toEqual(['duplicate', 'duplicate'])
  expect(await appendAt(START + DEDUPE_MS + 1)).toEqual(['stored', 'stored'])
})

test('a record cut in the middle of a character does not end the process', async () => {
  const path = newPath()
  const db = await open(sqliteStore(path))
  await seed(db, '1', { records: mapOf({ a: 'x😀', b: 'x😀' }) })
  execute(path, 'UPDATE records SET value = substr(CAST(value AS BLOB), 1, 3)')
  execute(path, "UPDATE records SET value = CAST(value AS TEXT) WHERE key = 'a'")
  await put(db, '1', 'x')
  expect((await claimOne(db)).records).toEqual(mapOf({ a: 'x\ufffd', b: 'x\ufffd' }))
})

test('what another process wrote to a mailbox is seen at once', async () => {
  const path = newPath()
  const one = await open(sqliteStore(path))
  const other = await open(sqliteStore(path), { namespace: one.namespace })
  await put(one, '1', 'a')
  const { lease } = await claimOne(one)
  await put(other, '1', 'b')
  expect(await one.commit(lease, { consumed: 1, readInboxFrom: 0, release: 'if-idle' })).toMatchObject({
    entries: ['b'],
  })
  await other.erase('1')
  expect(await one.commit(lease, { consumed: 1 })).toEqual({ status: 'lost' })
})

test('a commit that fails half-way leaves no trace, and takes no other operation with it', async () => {
  const path = newPath()
  const db = await open(sqliteStore(path))
  execute(path, "CREATE TRIGGER refuse BEFORE INSERT ON records BEGIN SELECT RAISE(ABORT, 'refused'); END")
  await put(db, '1', 'a', 'b')
  const { lease } = await claimOne(db)
  const outcomes = await Promise.allSettled([
    put(db, '1', 'c'),
    db.commit(lease, { consumed: 1, records: mapOf({ s: 'x' }) }),
  ])
  expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected'])
  expect(await db.commit(lease, { readInboxFrom: 0 })).toMatchObject({ entries: ['a', 'b', 'c'] })
})

test('a locked file is waited for, then reported, and works again afterwards', async () => {
  const path = newPath()
  const db = await open(sqliteStore(path))
  const other = new Database(path)
  other.exec('BEGIN IMMEDIATE')
  expect(await db.read('1', ['s'])).toEqual([undefined])
  await expect(db.ping()).rejects.toThrow('another process keeps it locked')
  const appended = put(db, '1', 'a')
  setImmediate(() => setImmediate(() => other.exec('COMMIT')))
  expect(await appended).toEqual(['stored'])
  other.close()
})

test('processes that share a file and are killed apply each entry once, in order', async () => {
  const path = newPath()
  const db = await open(sqliteStore(path), { namespace: '1' })
  const [names, entries] = [numbered(8), numbered(400)]
  await Promise.all(names.map((name) => put(db, name, ...entries)))
  const confirmed: string[] = []
  const startWorker = () => {
    const { child, lines } = startScript('counting-worker.ts', path)
    lines.on('line', (line) => confirmed.push(line))
    return { child }
  }
  const doomed = [startWorker(), startWorker()]
  await eventually(() => expect(confirmed.length).toBeGreaterThan(100))
  await Promise.all(doomed.map(({ child }) => child.kill('SIGKILL') && once(child, 'close')))
  const { child } = startWorker()
  await eventually(async () => expect(await db.backlog()).toEqual({ waiting: 0, leased: 0, alarms: 0 }))
  child.kill('SIGKILL')
  expect(new Set(confirmed).size).toBe(confirmed.length)
  for (const name of names) {
    expect(await db.contents(name)).toEqual({ inbox: [], outbox: entries, records: mapOf({ count: '400' }) })
  }
})

test('a store in memory goes back to an image', async () => {
  const store = sqliteStore(':memory:')
  const db = await open(store)
  await seed(db, '1', { records: mapOf({ s: 'be\0fore' }), alarms: mapOf({ s: START + 5 }) })
  await Promise.all([db.shared.swap('k', undefined, 'before'), put(db, '1', 'a')])
  const { lease } = await claimOne(db)
  const image = await saveStore(store)

  const later = [{ mailbox: '2', entry: 'b', id: 'later' }]
  await Promise.all([db.append(later), db.shared.swap('k', 'before', 'after'), db.deadLetters.add('d', 'x', 5)])
  await db.commit(lease, { consumed: 1, records: mapOf({ s: 'after' }), alarms: mapOf({ s: null }) })
  db.woken.length = 0
  await restoreStore(store, image)

  expect(db.woken).toContain('chat')
  expect(await db.commit(lease, {})).toEqual({ status: 'lost' })
  expect(await db.backlog()).toEqual({ waiting: 1, leased: 0, alarms: 1 })
  expect(await claimOne(db)).toMatchObject({ entries: ['a'], records: mapOf({ s: 'be\0fore' }), recovered: false })
  expect([await db.shared.get('k'), await db.deadLetters.get('d')]).toEqual(['before', undefined])
  expect(await db.append(later)).toEqual(['stored'])
  await expect(saveStore(sqliteStore(newPath()))).rejects.toThrow(':memory:')
})
