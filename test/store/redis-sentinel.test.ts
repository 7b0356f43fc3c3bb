import { Redis } from 'ioredis'
import { expect, onTestFinished, test } from 'vitest'
import { redisStore } from '../../src/store/redis/index.ts'
import { startRedis, startSentinel } from '../support/redis.ts'
import { eventually, open, put } from './harness.ts'
import { startTraffic } from './traffic.ts'

async function start() {
  const set = await startSentinel()
  onTestFinished(set.stop)
  const gone = await startRedis()
  onTestFinished(gone.stop)
  await gone.kill()
  const sentinels = [{ host: '127.0.0.1', port: gone.port }, ...set.options.sentinels]
  return { set, store: redisStore(new Redis({ ...set.options, sentinels, lazyConnect: true })) }
}

test('work goes on through the crash of the master and a flushed script cache', async () => {
  const { set, store } = await start()
  const traffic = await startTraffic(store)
  await traffic.send()
  await set.master().call('SCRIPT', 'FLUSH')
  await traffic.send()
  const failover = set.failover()
  await eventually(() => expect(traffic.intake.warnings.at(-1)).toContain('Trying again'))
  await Promise.all([failover, traffic.send()])
  await traffic.send()
  await traffic.verify()
  await traffic.verifyTakeOver()
})

test('after a planned failover it writes to the new master', async () => {
  const { set, store } = await start()
  const db = await open(store)
  await put(db, '1', 'before')
  await set.failover('planned')
  await eventually(() => db.append([{ mailbox: '1', entry: 'after', id: 'after' }]))
  const direct = await open(redisStore(set.master().url), { namespace: db.namespace })
  expect((await direct.contents('1')).inbox).toEqual(['before', 'after'])

  await expect(open(redisStore(set.replica().url))).rejects.toThrow('It is a replica')
  const sentinel = `redis://127.0.0.1:${set.options.sentinels[0]?.port}`
  await expect(open(redisStore(sentinel))).rejects.toThrow('is a sentinel')
})
