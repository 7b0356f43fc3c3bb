import { Cluster } from 'ioredis'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { redisStore } from '../../src/store/redis/index.ts'
import { type RedisCluster, type RedisServer, startCluster } from '../support/redis.ts'
import { claimOne, eventually, numbered, open, put } from './harness.ts'
import { startTraffic } from './traffic.ts'

let cluster: RedisCluster

beforeAll(async () => {
  cluster = await startCluster()
})
afterAll(() => cluster.stop())

const newStore = (keyPrefix = '', shards?: number) =>
  redisStore(new Cluster(cluster.nodes, { lazyConnect: true, keyPrefix }), { shards })

test('mailboxes spread over every node, unless a hash tag in keyPrefix prevents it', async () => {
  const db = await open(newStore())
  await Promise.all(numbered(300).map((name) => put(db, name, 'x')))
  for (const master of cluster.masters()) {
    expect(((await master.call('KEYS', `*${db.namespace}*:i:*`)) as string[]).length).toBeGreaterThan(50)
  }
  const tagged = await open(newStore('{app}:'))
  await put(tagged, '1', 'x')
  expect((await claimOne(tagged)).entries).toEqual(['x'])
  expect(tagged.warnings).toContainEqual(expect.stringContaining('all data goes to one node'))
})

test('work goes on through a failover and a flushed script cache', async () => {
  const traffic = await startTraffic(newStore())
  await traffic.send()
  await Promise.all(cluster.masters().map((master) => master.call('SCRIPT', 'FLUSH')))
  await traffic.send()
  const failover = cluster.failover(1)
  await eventually(() => expect(traffic.intake.ping()).rejects.toThrow('Cannot reach Redis'))
  await Promise.all([failover, traffic.send()])
  await traffic.send()
  await traffic.verify()
  await traffic.verifyTakeOver()
})

test('a shard waits while its slot is moved, and is whole afterwards', async () => {
  const db = await open(newStore('', 1))
  await put(db, '1', 'a', 'b')
  const { lease } = await claimOne(db)
  const [target, , source] = cluster.masters() as [RedisServer, RedisServer, RedisServer]
  const slot = Number(await source.call('CLUSTER', 'KEYSLOT', '0'))
  const [targetId, sourceId] = (await Promise.all(
    [target, source].map((node) => node.call('CLUSTER', 'MYID')),
  )) as string[]
  const migrate = (keys: string[]) => source.call('MIGRATE', '127.0.0.1', target.port, '', 0, 30_000, 'KEYS', ...keys)
  await target.call('CLUSTER', 'SETSLOT', slot, 'IMPORTING', String(sourceId))
  await source.call('CLUSTER', 'SETSLOT', slot, 'MIGRATING', String(targetId))
  await migrate([`statechat:${db.namespace}:{0}:s:1`])

  const change = { consumed: 1, outbox: ['reply'] }
  await expect(db.commit(lease, change)).rejects.toThrow('Cannot reach Redis')
  await migrate((await source.call('CLUSTER', 'GETKEYSINSLOT', slot, 10_000)) as string[])
  for (const node of [target, source]) await node.call('CLUSTER', 'SETSLOT', slot, 'NODE', String(targetId))
  expect((await eventually(() => db.commit(lease, change))).status).toBe('held')
  expect(await db.contents('1')).toMatchObject({ inbox: ['b'], outbox: ['reply'] })
})
