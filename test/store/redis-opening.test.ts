import { inspect } from 'node:util'
import { Cluster, Redis } from 'ioredis'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { DEDUPE_MS, StoreUnreachable } from '../../src/store/contract.ts'
import { redisStore } from '../../src/store/redis/index.ts'
import { shardOf } from '../../src/store/redis/keys.ts'
import { type RedisOptions, type RedisServer, startRedis } from '../support/redis.ts'
import { inTime } from './conformance/subject.ts'
import {
  claimOne,
  collect,
  documented,
  largeText,
  mapOf,
  numbered,
  open,
  put,
  START,
  sameTexts,
  seed,
} from './harness.ts'

const PASSWORD = 'pa55@w/rd'
let server: RedisServer

beforeAll(async () => {
  server = await startRedis({ aof: true, password: PASSWORD })
})
afterAll(() => server.stop())

async function ownServer(options?: RedisOptions) {
  const own = await startRedis(options)
  onTestFinished(own.stop)
  return own
}

const keysOf = async (namespace: string) => ((await server.call('KEYS', `*${namespace}*`)) as string[]).sort()

async function failureOf(source: Parameters<typeof redisStore>[0]) {
  const error = await open(redisStore(source)).catch((thrown) => thrown)
  expect(inspect(error, { depth: 9 })).not.toContain('pa55')
  return { message: error.message, retry: error instanceof StoreUnreachable }
}

describe('arguments', () => {
  test.each([
    [undefined, 'was given undefined'],
    ['', 'not a Redis URL'],
    ['127.0.0.1:6379', 'not a Redis URL'],
    ['http://:pa55@127.0.0.1', 'not a Redis URL'],
    ['redis://:pa55#x@127.0.0.1', 'percent-encoded'],
    ['redis://:pa55%@127.0.0.1', 'percent-encoded'],
    ['redis://:pa55@127.0.0.1/main', 'not a Redis URL'],
    [{ host: '127.0.0.1', password: 'pa55' }, 'not an ioredis client'],
  ])('refuses %j without showing it', (source, reason) => {
    expect(() => redisStore(source as string)).toThrow(new RegExp(`^(?!.*pa55).*${reason}`))
  })

  test.each([
    [{ shards: 0 }, 'from 1 to 256'],
    [{ shards: 1.5 }, 'from 1 to 256'],
    [{ shards: '4' }, "is '4'"],
    [{ shards: 257 }, 'from 1 to 256'],
    [{ prefix: '' }, 'Give some text'],
    [{ prefix: '{a}' }, 'without { or }'],
    [{ keyPrefix: 'a' }, "no option 'keyPrefix'. Its options are prefix and shards"],
    ['bots', 'must be an object'],
  ])('refuses the options %j', (options, reason) => {
    expect(() => redisStore(server.url, options as object)).toThrow(reason)
  })
})

describe('opening', () => {
  test('a server that is down is worth another try', async () => {
    const down = await ownServer({ password: PASSWORD })
    await down.kill()
    const message = expect.stringMatching(`Cannot reach Redis at 127.0.0.1:${down.port}: .*ECONNREFUSED`)
    expect(await failureOf(down.url)).toEqual({ message, retry: true })
    const nodes = [{ host: '127.0.0.1', port: down.port }]
    const refused = { message: expect.stringContaining('Cannot reach Redis'), retry: true }
    expect(await failureOf(new Redis({ sentinels: nodes, name: 'main', lazyConnect: true }))).toEqual(refused)
    expect(await failureOf(new Cluster(nodes, { lazyConnect: true }))).toEqual(refused)
  })

  test('a wrong password, database or kind of client is not', async () => {
    const address = `127.0.0.1:${server.port}`
    const nodes = [{ host: '127.0.0.1', port: server.port }]
    const node = await ownServer({ config: ['cluster-enabled yes'] })
    for (const [source, reason] of [
      [`redis://:pa55wrong@${address}`, 'Check the user name and the password'],
      [`redis://${address}`, 'Check the user name and the password'],
      [`${server.url}/99`, 'DB index is out of range'],
      [new Redis({ sentinels: nodes, name: 'main', sentinelPassword: 'pa55wrong', lazyConnect: true }), 'password'],
      [node.url, 'is a node of a Cluster'],
      [new Cluster(nodes, { lazyConnect: true, redisOptions: { password: PASSWORD } }), 'not a Cluster'],
      [new Cluster(nodes, { lazyConnect: true, keyPrefix: 'a{}' }), 'empty braces'],
    ] as const) {
      expect(await failureOf(source)).toEqual({ message: expect.stringContaining(reason), retry: false })
    }
  })

  test.each([
    [{ aof: true }, []],
    [{}, ['appendonly no']],
    [{ config: ['appendonly yes', 'maxmemory-policy allkeys-lru'] }, ['allkeys-lru.*conversations', 'everysec']],
    [
      { aof: true, config: ['maxmemory-policy volatile-ttl', 'rename-command CONFIG ""'] },
      ['volatile-ttl.*duplicates'],
    ],
  ])('with %j it warns of %j', async (options, risks) => {
    const db = await open(redisStore((await ownServer(options)).url))
    expect(db.warnings).toEqual(risks.map((risk) => expect.stringMatching(risk)))
  })

  test('works in full for the documented user', async () => {
    const [command = '', ...rules] = documented('ACL SETUSER').split(' ')
    // The default of Redis 6.2, under which a channel cannot be added without `resetchannels`.
    await server.call('CONFIG', 'SET', 'acl-pubsub-default', 'allchannels')
    await server.call(command, ...rules)
    onTestFinished(async () => void (await server.call('ACL', 'DELUSER', 'bot')))
    await server.call('ACL', 'LOG', 'RESET')
    const store = redisStore(`redis://bot:password@127.0.0.1:${server.port}`)
    const db = await open(store)
    const leaving = await open(store, { namespace: db.namespace })
    const text = largeText(2 ** 21)
    await put(leaving, '1', 'a')
    await leaving.commit((await claimOne(leaving)).lease, { outbox: [text], records: mapOf({ a: 'x', b: 'y' }) })
    await leaving.close()
    sameTexts((await inTime(db, () => claimOne(db))).outbox, [text])
    expect(await collect(db.mailboxes())).toEqual(['1'])
    await db.erase('1')
    expect(db.warnings).toEqual([])
    const refused = (await server.call('ACL', 'LOG')) as string[][]
    expect(
      refused.map((entry) => entry[entry.indexOf('object') + 1]).filter((name) => !/^c(onfig|lient)/.test(name ?? '')),
    ).toEqual([])
  })

  test('works for a user with few rights', async () => {
    await server.call(
      'ACL',
      'SETUSER',
      'bot',
      'on',
      '>x',
      '~statechat:*',
      'resetchannels',
      '+@all',
      '-@dangerous',
      '+info',
    )
    const db = await open(redisStore(`redis://bot:x@127.0.0.1:${server.port}`))
    await put(db, '1', 'a')
    await db.sweep()
    expect((await claimOne(db)).entries).toEqual(['a'])
    expect(await collect(db.mailboxes())).toEqual(['1'])
    expect(db.warnings).toEqual([expect.stringContaining('does not let this user subscribe')])
  })

  test("takes the settings of the author's client, and leaves it open", async () => {
    const client = new Redis(server.url, { keyPrefix: 'app:', stringNumbers: true, enableAutoPipelining: true })
    onTestFinished(() => client.disconnect())
    await client.select(3)
    const db = await open(redisStore(client, { prefix: 'bots' }), { namespace: '7' })
    await seed(db, '1', { records: mapOf({ s: 'x' }) })
    await db.close()
    expect(await client.get('bots:7:{0}:r:1')).toBe('s\tx')
  })
})

describe('the stored format', () => {
  test('a store keeps its number of shards', async () => {
    const db = await open(redisStore(server.url, { shards: 4 }))
    const { namespace } = db
    await Promise.all(numbered(20).map((name) => put(db, name, 'x')))
    const mismatch = open(redisStore(server.url, { shards: 8 }), { namespace })
    await expect(mismatch).rejects.toThrow('made with shards: 4, and this bot has shards: 8')
    const adopter = await open(redisStore(server.url), { namespace })
    expect((await adopter.claim('chat', 100)).claims).toHaveLength(20)
  })

  test.each([
    ['{"version":2}', /format version 2.*up to 1. Upgrade statechat/],
    ['hello', /is not statechat's/],
  ])('refuses %s', async (format, reason) => {
    const db = await open(redisStore(server.url))
    await server.call('SET', `statechat:${db.namespace}:{0}:format`, format)
    await expect(open(redisStore(server.url), { namespace: db.namespace })).rejects.toThrow(reason)
    await expect(db.sweep()).rejects.toThrow(reason)
  })

  test('a name keeps its shard, and names spread evenly', () => {
    expect(['123456789', '-100123', 'task:123:abc', 'é😀'].map((name) => shardOf(name, 256))).toEqual([
      154, 184, 73, 109,
    ])
    const counts = new Array(16).fill(0)
    for (let i = 0; i < 16_000; i++) counts[shardOf(String(1e9 + i * 16), 16)]++
    expect(Math.min(...counts)).toBeGreaterThan(900)
  })

  test('a waiting conversation is one key and one alarm, and all that outlives it expires', async () => {
    const db = await open(redisStore(server.url))
    const key = (name: string) => `statechat:${db.namespace}:{0}:${name}`
    await db.append([513, 'text'].map((id) => ({ mailbox: '42', entry: 'x', id })))
    const { lease } = await claimOne(db)
    await db.commit(lease, { consumed: 2, records: mapOf({ s: 'x', t: 'y' }), alarms: mapOf({ s: START + 1 }) })
    await db.commit(lease, { records: mapOf({ t: null }), release: 'if-idle' })
    const ids = [expect.stringMatching(/:d:[\da-f]{28}$/), key('n:1')]
    expect(await keysOf(db.namespace)).toEqual([
      key('alarms:chat'),
      ids[0],
      key('format'),
      ids[1],
      key('r:42'),
      key('workers'),
    ])
    expect(await server.call('TYPE', key('r:42'))).toBe('string')
    expect(await server.call('OBJECT', 'ENCODING', key('n:1'))).toBe('intset')

    await db.erase('42')
    const left = (await keysOf(db.namespace)).filter((name) => name !== key('format') && name !== key('workers'))
    expect(await server.call('PTTL', key('workers'))).toBeGreaterThan(0)
    expect(left).toEqual(ids)
    for (const name of left) expect(Number(await server.call('PTTL', name)) / DEDUPE_MS).toBeCloseTo(1)
  })

  test('a spoilt mailbox harms no other', async () => {
    const db = await open(redisStore(server.url))
    await Promise.all(['cut', 'spoilt', 'sound'].map((name) => put(db, name, 'x')))
    await server.call('SET', `statechat:${db.namespace}:{0}:r:cut`, 's')
    await server.call('SADD', `statechat:${db.namespace}:{0}:r:spoilt`, 'x')
    const [contents, claimed] = [db.contents('spoilt'), db.claim('chat', 10)]
    await expect(contents).rejects.toThrow('WRONGTYPE')
    expect((await claimed).claims.map(({ records }) => records)).toEqual([mapOf({ s: '' }), new Map()])
    expect(db.warnings).toEqual([expect.stringContaining('mailbox spoilt')])
    await db.erase('spoilt')
    expect((await collect(db.mailboxes())).sort()).toEqual(['cut', 'sound'])
  })
})
