import type { KeyValues } from '../contract.ts'
import type { Namespace, Run } from './database.ts'
import { listOf, VALUE } from './sql.ts'
import { READ, WRITE } from './transactions.ts'

const PAGE_SIZE = 500
const LIVE = 'bot = ?1 AND (expires IS NULL OR expires > ?2)'
const GET = listOf(VALUE, `SELECT value FROM shared WHERE ${LIVE} AND key = ?3`)
// No character's UTF-8 starts with the byte F5, so the range holds just the keys that start with the prefix.
const PAGE = listOf(
  `json_array(key, ${VALUE})`,
  `SELECT key, value FROM shared WHERE ${LIVE} AND key >= ?3 AND key < ?4 || x'F5' ORDER BY key LIMIT ${PAGE_SIZE}`,
)
const SET = `INSERT INTO shared VALUES (?, ?, ?, ?)
  ON CONFLICT DO UPDATE SET value = excluded.value, expires = excluded.expires`

export function sharedValues({ sql, bot, clock }: Namespace, run: Run): KeyValues {
  const get = (key: string): string | undefined => sql.json<string>(GET, [bot, clock.now(), key])[0]
  return {
    get: (key) => run(READ, () => get(key)),

    swap: (key, expected, next, ttlMs) =>
      run(WRITE, () => {
        const current = get(key)
        if (current !== expected) return current
        if (next === undefined) sql.run('DELETE FROM shared WHERE bot = ? AND key = ?', [bot, key])
        else sql.run(SET, [bot, key, next, ttlMs === undefined ? null : clock.now() + ttlMs])
        return next
      }),

    async *entries(prefix) {
      for (let from = prefix; ; ) {
        const page = await run(READ, () => sql.json<[string, string]>(PAGE, [bot, clock.now(), from, prefix]))
        yield* page
        const last = page[PAGE_SIZE - 1]
        if (!last) return
        from = `${last[0]}\u0001`
      }
    },
  }
}
