import { resolve } from 'node:path'
import { inspect } from 'node:util'
import type { Store } from '../contract.ts'
import { IN_MEMORY } from './file.ts'
import { SqliteStore } from './store.ts'

/**
 * Keeps conversations in an SQLite file, which is created when the bot starts. With `':memory:'` they last as long as
 * the returned object, which suits tests.
 *
 * @example
 * const bot = createBot({ token, store: sqliteStore('data/bot.sqlite') })
 */
export function sqliteStore(path = 'statechat.sqlite'): Store {
  if (typeof path !== 'string' || path.trim() === '' || path.includes('\0')) {
    throw new TypeError(
      `sqliteStore() was given ${inspect(path, { depth: -1 })}. Give the path of a file, or ':memory:'.`,
    )
  }
  if (/^[a-z][a-z\d+]+:\/\//i.test(path)) {
    throw new TypeError(
      "sqliteStore() was given a URL. Give the path of a file, or for Redis use redisStore() from 'statechat/redis'.",
    )
  }
  return new SqliteStore(path === IN_MEMORY ? path : resolve(path))
}
