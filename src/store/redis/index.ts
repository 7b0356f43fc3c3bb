import { inspect } from 'node:util'
import type { Cluster, Redis } from 'ioredis'
import { OPEN, type Store } from '../contract.ts'
import { isShardCount, MOST_SHARDS } from './format.ts'
import { open } from './open.ts'

/** Options of `redisStore`. */
export interface RedisStoreOptions {
  /** What every key starts with, before the bot's id. The default is `'statechat'`. */
  readonly prefix?: string
  /**
   * How many parts a new store is cut into, from 1 to 256. A Cluster spreads them over its nodes. The default is 16 on
   * a Cluster and 1 elsewhere. A store keeps its number for good.
   */
  readonly shards?: number
}

/**
 * Keeps conversations in Redis 6.2 or later, where any number of workers can share them. Give a URL, or an ioredis
 * client: a `Redis` (for Sentinel too) or a `Cluster`. The store opens connections of its own with the client's
 * settings, and leaves the client itself alone.
 *
 * @example
 * const bot = createBot({ token, store: redisStore('redis://localhost:6379') })
 */
export function redisStore(urlOrClient: string | Redis | Cluster, options: RedisStoreOptions = {}): Store {
  checkSource(urlOrClient)
  checkOptions(options)
  const { prefix = 'statechat', shards } = options
  return { kind: 'redis', [OPEN]: (settings) => open(urlOrClient, { prefix, shards }, settings) }
}

/** Never shows what it was given, which may hold a password. */
function checkSource(source: unknown): void {
  if (typeof source === 'string') {
    if (isRedisUrl(source)) return
    throw new TypeError(
      "redisStore() was given a string that is not a Redis URL. Write it as 'redis://user:password@host:6379/0' (rediss:// for TLS), with special characters of the password percent-encoded.",
    )
  }
  // Not `instanceof`: the client may come from another copy of ioredis.
  if (typeof source === 'object' && source !== null && 'duplicate' in source && 'defineCommand' in source) return
  const given = source === undefined || source === null ? String(source) : 'something that is not an ioredis client'
  throw new TypeError(
    `redisStore() was given ${given}. Give a URL such as 'redis://localhost:6379', or a Redis or Cluster from ioredis.`,
  )
}

function isRedisUrl(text: string): boolean {
  try {
    const { hostname, pathname, hash, username, password } = new URL(text)
    decodeURIComponent(username + password)
    return /^rediss?:\/\//.test(text) && hostname !== '' && /^(\/\d*)?$/.test(pathname) && hash === ''
  } catch {
    return false
  }
}

function checkOptions(options: RedisStoreOptions): void {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError('The options of redisStore() must be an object, with prefix and shards at most.')
  }
  const { prefix, shards, ...rest } = options
  const [unknown] = Object.keys(rest)
  if (unknown !== undefined) {
    throw new TypeError(
      `redisStore() has no option '${unknown}'. Its options are prefix and shards. Settings of the connection go in the URL, or in an ioredis client.`,
    )
  }
  if (prefix !== undefined && (typeof prefix !== 'string' || !/^[^{}]+$/.test(prefix))) {
    throw new TypeError(`The prefix of redisStore() is ${inspect(prefix)}. Give some text without { or }.`)
  }
  if (shards !== undefined && !isShardCount(shards)) {
    throw new RangeError(
      `The shards of redisStore() is ${inspect(shards)}. Give a whole number from 1 to ${MOST_SHARDS}.`,
    )
  }
}
