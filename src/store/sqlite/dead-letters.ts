import type { DeadLetterList } from '../contract.ts'
import type { Namespace, Run } from './database.ts'
import { listOf, VALUE } from './sql.ts'
import { READ, WRITE } from './transactions.ts'

const PAGE_SIZE = 100
const ADD = 'INSERT INTO dead_letters (bot, id, value) VALUES (?, ?, ?) ON CONFLICT DO NOTHING'
const TRIM = `DELETE FROM dead_letters WHERE bot = ?1 AND position <=
  (SELECT position FROM dead_letters WHERE bot = ?1 ORDER BY position DESC LIMIT 1 OFFSET ?2)`
const GET = listOf(VALUE, 'SELECT value FROM dead_letters WHERE bot = ? AND id = ?')
const PAGE = listOf(
  `json_array(position, ${VALUE})`,
  `SELECT position, value FROM dead_letters WHERE bot = ? AND position > ? AND position <= ?
    ORDER BY position LIMIT ${PAGE_SIZE}`,
)

export function deadLetterList({ sql, bot }: Namespace, run: Run): DeadLetterList {
  return {
    add: (id, letter, keep) =>
      run(WRITE, () => {
        if (sql.run(ADD, [bot, id, letter]) > 0) sql.run(TRIM, [bot, keep])
      }),

    get: (id) => run(READ, () => sql.json<string>(GET, [bot, id])[0]),

    async *list() {
      // Stops at today's newest, or replaying letters that fail again would never end.
      const newest = await run(READ, () => sql.number('SELECT max(position) FROM dead_letters WHERE bot = ?', [bot]))
      for (let after = 0; ; ) {
        const page = await run(READ, () => sql.json<[number, string]>(PAGE, [bot, after, newest ?? 0]))
        for (const [, letter] of page) yield letter
        const last = page[PAGE_SIZE - 1]
        if (!last) return
        after = last[0]
      }
    },

    remove: (id) =>
      run(WRITE, () => {
        sql.run('DELETE FROM dead_letters WHERE bot = ? AND id = ?', [bot, id])
      }),
  }
}
