import { describe, expect, onTestFinished, test } from 'vitest'
import { redisStore } from '../../src/store/redis/index.ts'
import { type RedisOptions, startRedis } from '../support/redis.ts'
import { claimOne, collect, eventually, mapOf, numbered, open, put, START } from './harness.ts'
import { startProxy } from './proxy.ts'

const AWAY = 'Cannot reach Redis'

async function start(options?: RedisOptions) {
  const server = await startRedis(options)
  onTestFinished(server.stop)
  const proxy = await startProxy(server.port)
  const db = await open(redisStore(proxy.url))
  db.warnings.length = 0
  return { server, proxy, db }
}

describe.each(['request', 'answer'] as const)('when the %s is lost', (loss) => {
  test('a repeated commit is applied once', async () => {
    const { proxy, db } = await start()
    await put(db, '1', 'a', 'b', 'c')
    const { lease } = await claimOne(db)
    const change = () => ({ consumed: 1, outbox: ['reply'], readInboxFrom: 0 })
    for (const _ of [1, 2]) {
      proxy.loseNext(loss)
      await expect(db.commit(lease, change())).rejects.toThrow(AWAY)
    }
    expect(await db.commit(lease, change())).toEqual({ status: 'held', entries: ['b', 'c'], outbox: [] })
    // The same again, after an answer, is a new commit.
    await db.commit(lease, change())
    expect(await db.contents('1')).toMatchObject({ inbox: ['c'], outbox: ['reply', 'reply'] })
  })

  test('a different commit is never taken for the repeat', async () => {
    const { proxy, db } = await start()
    await put(db, '1', 'a')
    const { lease } = await claimOne(db)
    proxy.loseNext(loss)
    await expect(db.commit(lease, { outbox: ['first'] })).rejects.toThrow(AWAY)
    const { status } = await db.commit(lease, { outbox: ['second'] })
    expect([status, (await db.contents('1')).outbox]).toEqual(
      loss === 'answer' ? ['lost', ['first']] : ['held', ['second']],
    )
  })

  test('a renewal costs the holder nothing', async () => {
    const { proxy, db } = await start()
    await put(db, '1', 'a')
    const { lease } = await claimOne(db)
    proxy.loseNext(loss)
    await expect(db.commit(lease, {})).rejects.toThrow(AWAY)
    expect(await db.commit(lease, { consumed: 1, release: 'if-idle' })).toEqual({ status: 'released' })
  })

  test('a claim is given back by the next sweep, and not as recovered', async () => {
    const { proxy, db } = await start()
    await put(db, 'held', 'a')
    await claimOne(db)
    await put(db, '1', 'a')
    proxy.loseNext(loss)
    await expect(db.claim('chat', 10)).rejects.toThrow(AWAY)
    await db.sweep()
    expect(await claimOne(db)).toMatchObject({ lease: { mailbox: '1' }, recovered: false })
  })

  test('an append and a swap can be repeated', async () => {
    const { proxy, db } = await start()
    const write = () => [db.append([{ mailbox: '1', entry: 'a', id: 1 }]), db.shared.swap('k', undefined, 'mine')]
    proxy.loseNext(loss)
    await Promise.all(write().map((each) => expect(each).rejects.toThrow(AWAY)))
    expect(await Promise.all(write())).toEqual([[loss === 'answer' ? 'duplicate' : 'stored'], 'mine'])
    expect((await db.contents('1')).inbox).toEqual(['a'])
  })
})

test('appends keep their order through flushes of the script cache', async () => {
  const { server, db } = await start()
  const appended: Promise<unknown>[] = []
  for (let flushes = 0; flushes < 10; flushes++) {
    let flushed = false
    void server.call('SCRIPT', 'FLUSH').then(() => {
      flushed = true
    })
    while (!flushed) {
      appended.push(put(db, '1', String(appended.length)))
      await new Promise(setImmediate)
    }
  }
  await Promise.all(appended)
  expect((await db.contents('1')).inbox).toEqual(numbered(appended.length))
  expect(db.warnings).toEqual([])
})

test('a restart is refused through, survived and reported', async () => {
  const { server, db } = await start({ aof: true })
  await put(db, '1', 'a', 'b')
  const { lease } = await claimOne(db)
  await db.commit(lease, { consumed: 1, records: mapOf({ s: 'x' }) })
  await server.kill()
  await Promise.all([db.ping(), db.sweep(), put(db, '1', 'c')].map((each) => expect(each).rejects.toThrow(AWAY)))
  await server.restart()
  await eventually(db.sweep)
  expect(await db.commit(lease, { readInboxFrom: 0 })).toMatchObject({ status: 'held', entries: ['b'] })
  expect(db.warnings).toEqual([expect.stringContaining('Trying again'), expect.stringContaining('is back')])

  const channel = `statechat:${db.namespace}:wake`
  await eventually(async () => {
    await db.sweep()
    expect(await server.call('PUBSUB', 'NUMSUB', channel)).toEqual([channel, 1])
  })
  await put(await open(redisStore(server.url), { namespace: db.namespace }), 'task:1', 'x')
  await eventually(() => expect(db.woken).toContain('task'))
})

test('a listing misses nothing when Redis restarts under it', async () => {
  const { server, db } = await start({ aof: true })
  await db.append(numbered(2500).map((mailbox, id) => ({ mailbox, entry: 'x', id })))
  const names = db.mailboxes()[Symbol.asyncIterator]()
  const { value: first } = await names.next()
  await server.restart()
  await eventually(db.ping)
  const rest = await collect({ [Symbol.asyncIterator]: () => names })
  expect([first, ...rest].sort()).toEqual(numbered(2500).sort())
})

test('nothing hangs while Redis is frozen', async () => {
  const { server, db } = await start()
  const leaving = await open(redisStore(server.url))
  server.freeze()
  const attempts = [db.ping(), put(db, '1', 'a'), db.claim('chat', 1), open(redisStore(server.url)), leaving.backlog()]
  await Promise.all([...attempts.map((each) => expect(each).rejects.toThrow(/no answer/)), leaving.close()])
  server.thaw()
  await eventually(db.ping)
})

test.each([
  ['a commit', { outbox: ['x'] }],
  ['entries that it read', { readInboxFrom: 0 }],
])('a holder is fenced when Redis has lost %s', async (_, change) => {
  const { server, db } = await start()
  await put(db, '1', 'a')
  const { lease } = await claimOne(db)
  await server.call('SAVE')
  await put(db, '1', 'b')
  await db.commit(lease, change)
  await server.restart()
  await eventually(db.ping)
  await put(db, '1', 'c')
  expect(await db.commit(lease, { consumed: 2 })).toEqual({ status: 'lost' })
  expect((await db.contents('1')).inbox).toEqual(['a', 'c'])
})

test('past maxmemory, intake alone is refused, and commits stay whole', async () => {
  const { server, db } = await start()
  await put(db, '1', 'a', 'b')
  await server.call('CONFIG', 'SET', 'maxmemory', 1)
  const { lease } = await claimOne(db)
  const refused = [{ mailbox: '1', entry: 'c', id: 'c', limit: Number.POSITIVE_INFINITY }]
  const change = { records: mapOf({ s: 'x', t: 'y' }), alarms: mapOf({ s: START + 1 }), outbox: ['reply'] }
  await Promise.all([db.commit(lease, change), expect(db.append(refused)).rejects.toThrow(/OOM.*Raise maxmemory/)])
  await db.commit(lease, { consumed: 1, outbox: ['more'] })
  expect(await db.contents('1')).toEqual({ inbox: ['b'], outbox: ['reply', 'more'], records: change.records })
  expect((await db.backlog()).alarms).toBe(1)
  expect(await put(db, 'task:1', 'run')).toEqual(['stored'])
  expect(await db.shared.swap('lock', undefined, 'mine')).toBe('mine')
  await db.deadLetters.add('d', 'letter', 5)
  expect(await db.deadLetters.get('d')).toBe('letter')
  await server.call('CONFIG', 'SET', 'maxmemory', 0)
  expect(await db.append(refused)).toEqual(['stored'])
})

test('the operations of one tick share a call, and a claim asks only shards with work', async () => {
  const { server, db } = await start()
  const scriptCalls = async (work: () => Promise<unknown>) => {
    await server.call('CONFIG', 'RESETSTAT')
    await work()
    return Number(/cmdstat_evalsha:calls=(\d+)/.exec(String(await server.call('INFO', 'commandstats')))?.[1] ?? 0)
  }
  expect(await scriptCalls(() => Promise.all(numbered(100).map((name) => put(db, name, 'x'))))).toBe(1)
  const sharded = await open(redisStore(server.url, { shards: 16 }))
  await sharded.sweep()
  expect(await scriptCalls(() => sharded.claim('chat', 100))).toBe(0)
  await put(sharded, '1', 'x')
  expect(await scriptCalls(() => claimOne(sharded))).toBe(1)
})
