import { expect, onTestFinished, test } from 'vitest'
import { redisStore } from '../../src/store/redis/index.ts'
import { startRedis } from '../support/redis.ts'
import { claimOne, eventually, largeText, type Opened, open, put, sameTexts } from './harness.ts'
import { startProxy } from './proxy.ts'

const TEXT = largeText(3 * 2 ** 20)
const BYTES = Buffer.byteLength(TEXT)

async function start(bytesPerMs: number, leaseMs?: number) {
  const server = await startRedis()
  onTestFinished(server.stop)
  const proxy = await startProxy(server.port)
  const db = await open(redisStore(proxy.url), { leaseMs })
  const direct = await open(redisStore(server.url), { namespace: db.namespace })
  proxy.link.bytesPerMs = bytesPerMs
  const transfers = () => server.call('KEYS', '*:t:*')
  return { server, proxy, db, direct, transfers }
}

async function serveAnotherChat(db: Opened) {
  await put(db, '2', 'ping')
  const { lease } = await eventually(() => claimOne(db))
  expect(lease.mailbox).toBe('2')
  await db.commit(lease, { consumed: 1, release: 'if-idle' })
}

test('a commit that takes longer than a call or a lease may is sent once, and other chats go first', async () => {
  const { proxy, db, direct, transfers } = await start(650, 4000)
  await put(db, '1', 'a')
  let status: string | undefined
  const committing = db.commit((await claimOne(db)).lease, { outbox: [TEXT] }).then((result) => {
    status = result.status
  })
  await serveAnotherChat(db)
  expect(status).toBeUndefined()
  await eventually(async () => {
    await direct.sweep()
    expect(status).toBe('held')
  })
  await committing
  expect(proxy.link.bytes / BYTES).toBeLessThan(1.1)
  sameTexts((await direct.contents('1')).outbox, [TEXT])
  expect(await transfers()).toEqual([])
})

test('a large claim comes after the small ones behind it, and is sent once', async () => {
  const { proxy, db, direct, transfers } = await start(3000)
  await put(direct, '1', TEXT)
  expect((await db.claim('chat', 10)).claims).toEqual([])
  await serveAnotherChat(db)
  sameTexts((await eventually(() => claimOne(db))).entries, [TEXT])
  expect(proxy.link.bytes / BYTES).toBeLessThan(1.1)
  expect(await transfers()).toEqual([])
})

test('a large claim that was not handed over is given back at closing', async () => {
  const { db, direct } = await start(3000)
  await put(direct, '1', TEXT)
  await db.claim('chat', 10)
  await db.close()
  expect((await eventually(() => claimOne(direct))).recovered).toBe(false)
})

test.each(['a cut connection', 'a restart that loses the pieces'])('a large commit outlasts %s', async (fault) => {
  const { server, proxy, db, direct } = await start(Number.POSITIVE_INFINITY)
  await put(db, '1', 'a', 'b')
  const { lease } = await claimOne(db)
  await server.call('SAVE')
  const change = { consumed: 1, outbox: [TEXT] }
  const failing = expect(db.commit(lease, change)).rejects.toThrow('Cannot reach Redis')
  await proxy.stallAfter(BYTES / 2)
  if (fault === 'a cut connection') proxy.cut()
  else await server.restart().then(proxy.cut)
  await failing
  expect((await eventually(() => db.commit(lease, change))).status).toBe('held')
  expect(proxy.link.bytes / BYTES).toBeLessThan(fault === 'a cut connection' ? 1.2 : 1.7)
  const { inbox, outbox } = await eventually(() => direct.contents('1'))
  sameTexts([...inbox, ...outbox], ['b', TEXT])
})
