import { escapeGlob } from './keys.ts'
import type { Shard } from './shard.ts'

export type Found = [name: string, value?: string]

/** Each name under the keys that match `pattern` within a shard, once, though SCAN may repeat itself. */
export async function* scan(shards: readonly Shard[], pattern: string, withValues: boolean): AsyncIterable<Found> {
  for (const shard of shards) {
    const args = [escapeGlob(shard.prefix) + pattern, withValues ? '1' : '']
    const seen = new Set<string>()
    let server: string | undefined
    for (let cursor = '0'; ; ) {
      const [answeredBy, next, page] = await shard.run<[string, string, Found[]]>('scan', cursor, ...args)
      for (const found of page) {
        if (seen.has(found[0])) continue
        seen.add(found[0])
        yield found
      }
      // After a failover or a restart the cursor would skip keys.
      const startOver = cursor !== '0' && answeredBy !== server
      if (next === '0' && !startOver) break
      server = answeredBy
      cursor = startOver ? '0' : next
    }
  }
}
