import { Cluster } from 'ioredis'
import { afterAll, beforeAll, describe } from 'vitest'
import { redisStore } from '../../src/store/redis/index.ts'
import { type RedisCluster, type RedisServer, startCluster, startRedis } from '../support/redis.ts'
import { conformance } from './conformance/index.ts'

let server: RedisServer
let cluster: Promise<RedisCluster>

beforeAll(async () => {
  // A cluster takes seconds to form, so it does that while the first suite runs.
  cluster = startCluster({ replicas: false })
  server = await startRedis()
})
afterAll(() => Promise.all([server.stop(), cluster.then(({ stop }) => stop())]))

describe('Redis', () => conformance({ store: () => redisStore(server.url), modelRuns: 80 }))

describe('Redis Cluster', () => {
  let client: Cluster
  beforeAll(async () => {
    client = new Cluster((await cluster).nodes, { lazyConnect: true, keyPrefix: 'my[app]*:' })
  })
  conformance({ store: () => redisStore(client), sharded: true, modelRuns: 15 })
})
