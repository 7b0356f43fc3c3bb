import { once } from 'node:events'
import { readdirSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import Database from 'libsql'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { redisStore } from '../../src/store/redis/index.ts'
import { sqliteStore } from '../../src/store/sqlite/index.ts'
import { PollingLease } from '../../src/telegram/intake/polling-lease.ts'
import { type RedisOptions, startRedis } from '../support/redis.ts'
import { inTime } from './conformance/subject.ts'
import { claimOne, eventually, HandClock, type Opened, open, put, startScript, temporaryFolder } from './harness.ts'

const HOUR = 3_600_000
/** Longer than it takes Redis to find a worker gone. */
const GRACE_MS = 1000

async function newRedis(options?: RedisOptions) {
  const server = await startRedis(options)
  onTestFinished(server.stop)
  return server
}

async function startHolder(place: string, db: Opened) {
  await Promise.all([put(db, 'short', 'a'), put(db, 'long', 'a')])
  const { child, lines } = startScript('holding-worker.ts', place, db.namespace)
  await once(lines, 'line')
  return child
}

async function expectNothingFreed(db: Opened, waitMs = GRACE_MS) {
  await eventually(db.sweep)
  await pause(waitMs)
  await db.sweep()
  expect((await db.claim('chat', 10)).claims).toEqual([])
}

test.each(['SQLite', 'Redis'])('on %s a frozen process is silent, and a killed one is gone', async (kind) => {
  const place = kind === 'Redis' ? (await newRedis()).url : join(temporaryFolder(), 'bot.sqlite')
  const db = await open(kind === 'Redis' ? redisStore(place) : sqliteStore(place))
  const standby = new PollingLease(db.shared, db.presence)
  const holder = await startHolder(place, db)
  holder.kill('SIGSTOP')
  expect(await standby.hold()).toBe(false)
  const recovered = (mailbox: string, holderSilent: boolean) => ({ lease: { mailbox }, recovered: true, holderSilent })
  expect(await inTime(db, () => claimOne(db))).toMatchObject(recovered('short', true))
  await expectNothingFreed(db, kind === 'Redis' ? GRACE_MS : 0)

  holder.kill('SIGKILL')
  expect(await inTime(db, () => claimOne(db))).toMatchObject(recovered('long', false))
  expect(await standby.hold()).toBe(true)
})

describe('Redis', () => {
  test('a worker whose connections were cut comes back by itself, and is watched again', async () => {
    const server = await newRedis()
    const db = await open(redisStore(server.url))
    const holder = await open(redisStore(server.url), { namespace: db.namespace })
    await put(holder, '1', 'a')
    await claimOne(holder)
    for (const type of ['normal', 'pubsub']) await server.call('CLIENT', 'KILL', 'TYPE', type)
    await expectNothingFreed(db)
    await eventually(async () => expect(await server.call('HLEN', `statechat:${db.namespace}:{0}:workers`)).toBe(2))
    await holder.close()
    expect(await inTime(db, () => claimOne(db))).toMatchObject({ recovered: true, holderSilent: false })
  })

  test('a restart does not rob a worker that is too busy to connect again', async () => {
    const server = await newRedis({ aof: true })
    const db = await open(redisStore(server.url))
    ;(await startHolder(server.url, db)).kill('SIGSTOP')
    await inTime(db, () => claimOne(db))
    await server.restart()
    await expectNothingFreed(db)
  })

  test.each([
    ['subscribe', ['resetchannels']],
    ['count subscribers', ['allchannels', '-pubsub']],
  ])('the leases of a user who may not %s just run out', async (_, rules) => {
    const server = await newRedis()
    await server.call('ACL', 'SETUSER', 'bot', 'on', '>x', '~*', '+@all', ...rules)
    const db = await open(redisStore(server.url))
    const holder = await open(redisStore(`redis://bot:x@127.0.0.1:${server.port}`), { namespace: db.namespace })
    await put(holder, '1', 'a')
    const { lease } = await claimOne(holder)
    await expectNothingFreed(db)
    await holder.commit(lease, { leaseMs: 0 })
    expect((await inTime(db, () => claimOne(db))).recovered).toBe(true)
  })

  test('a lease that names no holder just runs out', async () => {
    const server = await newRedis()
    const db = await open(redisStore(server.url))
    const key = (name: string) => `statechat:${db.namespace}:{0}:${name}`
    const leaseUntil = async (time: number) => {
      await server.call('SET', key('s:1'), `h-Ab-_0123cdEF1z ${time}`)
      await server.call('ZADD', key('held'), 0, '1')
    }
    await server.call('RPUSH', key('i:1'), 'a')
    await leaseUntil(Date.now() + HOUR)
    await expectNothingFreed(db, 0)
    await leaseUntil(1)
    expect(await inTime(db, () => claimOne(db))).toMatchObject({ recovered: true, holderSilent: false })
  })
})

describe('SQLite', () => {
  async function start(leaseMs?: number) {
    const folder = temporaryFolder()
    const path = join(folder, 'bot.sqlite')
    const db = await open(sqliteStore(path), { leaseMs })
    const lockFiles = () => readdirSync(folder).filter((name) => name.includes('-worker-'))
    return { folder, path, db, lockFiles }
  }

  test('only a worker has a lock file, which goes with it, or when the next one starts', async () => {
    const { path, db, lockFiles } = await start()
    await db.sweep()
    expect(lockFiles()).toEqual([])
    const holder = await startHolder(path, db)
    await Promise.all([once(holder, 'close'), holder.kill('SIGKILL')])
    const [dead] = lockFiles()
    expect(dead).toBeDefined()
    await db.claim('chat', 1)
    expect(lockFiles()).toHaveLength(1)
    expect(lockFiles()).not.toContain(dead)
    await db.close()
    expect(lockFiles()).toEqual([])
  })

  test('a worker is found through a link to the file, and replaces a lock file that was deleted', async () => {
    const { folder, path, db, lockFiles } = await start()
    const link = join(temporaryFolder(), 'link.sqlite')
    symlinkSync(path, link)
    const other = await open(sqliteStore(link), { namespace: db.namespace })
    await put(db, '1', 'a')
    await claimOne(db)
    await expectNothingFreed(other, 0)
    rmSync(join(folder, lockFiles()[0] as string))
    await db.sweep()
    await expectNothingFreed(other, 0)
  })

  test('setting the clock neither frees a lease nor keeps one', async () => {
    const { path, db } = await start()
    const other = await open(sqliteStore(path), { namespace: db.namespace, clock: db.clock })
    await put(db, '1', 'a')
    const { lease } = await claimOne(db)
    db.clock.time += HOUR
    await expectNothingFreed(other, 0)
    await db.commit(lease, { leaseMs: 20 })
    db.clock.time -= 2 * HOUR
    expect(await inTime(other, () => claimOne(other))).toMatchObject({ recovered: true, holderSilent: true })
  })

  test('setting the clock back does not lengthen a rest', async () => {
    const { db } = await start()
    await put(db, '1', 'a')
    await db.commit((await claimOne(db)).lease, { release: { forMs: 1000 } })
    db.clock.time -= HOUR
    await expectNothingFreed(db, 0)
    db.clock.time += 1000
    await db.sweep()
    expect((await claimOne(db)).recovered).toBe(false)
  })

  test("a standby takes a silent worker's polling lease even if the clock stands still", async () => {
    const { path, db } = await start()
    const other = await open(sqliteStore(path), { namespace: db.namespace, clock: new HandClock() })
    const [holder, standby] = [new PollingLease(db.shared, db.presence), new PollingLease(other.shared, other.presence)]
    const now = vi.spyOn(performance, 'now').mockReturnValue(0)
    onTestFinished(() => now.mockRestore())
    for (const time of [0, 7000]) {
      now.mockReturnValue(time)
      expect([await holder.hold(), await standby.hold()]).toEqual([true, false])
    }
    now.mockReturnValue(14_000)
    expect([await standby.hold(), await holder.hold()]).toEqual([true, false])
  })

  test('a lease that names no holder just runs out', async () => {
    const { path, db } = await start()
    await put(db, '1', 'a')
    const file = new Database(path)
    file.exec(`UPDATE active SET status = 'held', token = 'Ab-_0123cdEF1z', expires = ${db.clock.time + 1000}`)
    file.close()
    await expectNothingFreed(db, 0)
    db.clock.time += 1000
    await db.sweep()
    expect(await claimOne(db)).toMatchObject({ recovered: true, holderSilent: false })
  })
})
