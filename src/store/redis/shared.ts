import type { KeyValues } from '../contract.ts'
import { escapeGlob, shardOf } from './keys.ts'
import { scan } from './scan.ts'
import { type Shard, wholeNumber } from './shard.ts'

const encode = (value: string | undefined): string => (value === undefined ? '' : `=${value}`)

export function sharedValues(shards: readonly Shard[]): KeyValues {
  const shardFor = (key: string): Shard => shards[shardOf(key, shards.length)] as Shard
  return {
    get: async (key) => (await shardFor(key).run<string | null>('get', key)) ?? undefined,

    async swap(key, expected, next, ttlMs) {
      const lifetime = ttlMs === undefined ? '' : wholeNumber(Math.ceil(Math.max(1, ttlMs)), 'ttlMs')
      const reply = await shardFor(key).run<1 | string | null>('swap', key, encode(expected), encode(next), lifetime)
      return reply === 1 ? next : (reply ?? undefined)
    },

    async *entries(prefix) {
      for await (const [key, value] of scan(shards, `v:${escapeGlob(prefix)}*`, true)) {
        if (value !== undefined) yield [key, value]
      }
    },
  }
}
