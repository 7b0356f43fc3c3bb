import { systemClock } from '../../clock.ts'
import type { Store } from '../contract.ts'
import type { Database, Namespace } from './database.ts'
import { IN_MEMORY } from './file.ts'
import { load, settle } from './mailbox.ts'
import { TABLES } from './schema.ts'
import { listOf } from './sql.ts'
import { SqliteStore } from './store.ts'
import { READ, WRITE } from './transactions.ts'

type Row = (string | number | null)[]

/** All that a store held at one moment: the rows of each table. */
export type StoreImage = ReadonlyMap<string, readonly Row[]>

const COLUMNS = listOf('name', "SELECT name FROM pragma_table_info(?, 'store') ORDER BY cid")
const HELD = listOf('json_array(bot, mailbox)', "SELECT bot, mailbox FROM active WHERE status = 'held'")

/** Copies the whole of an `sqliteStore(':memory:')`, whether or not it is open. */
export async function saveStore(store: Store): Promise<StoreImage> {
  const { sql, transactions } = await databaseOf(store)
  const rowsOf = (table: string): Row[] =>
    sql.json(listOf(`json_array(${sql.json(COLUMNS, [table]).join()})`, `SELECT * FROM ${table}`), [])
  return transactions.run(READ, () => new Map(TABLES.map((table) => [table, rowsOf(table)])))
}

/** Replaces the whole of an `sqliteStore(':memory:')`. Every lease ends, and open connections are woken. */
export async function restoreStore(store: Store, image: StoreImage): Promise<void> {
  const database = await databaseOf(store)
  const { sql } = database
  await database.transactions.run(WRITE, () => {
    database.cache.clear()
    for (const [table, rows] of image) {
      sql.exec(`DELETE FROM ${table}`)
      for (const row of rows) sql.run(`INSERT INTO ${table} VALUES (${row.map(() => '?').join()})`, row)
    }
    const presence = database.newPresence(systemClock)
    for (const [bot, name] of sql.json<[string, string]>(HELD, [])) {
      const space: Namespace = {
        sql,
        rows: database.cache.of(bot),
        bot,
        clock: systemClock,
        presence,
        leaseMs: 0,
        wake: () => {},
      }
      settle(space, load(space, name), 'front')
    }
    for (const { namespace } of database.listeners) {
      database.wake(namespace, 'chat')
      database.wake(namespace, 'task')
    }
  })
}

function databaseOf(store: Store): Promise<Database> {
  if (store instanceof SqliteStore && store.path === IN_MEMORY) return store.database()
  throw new TypeError("Only an sqliteStore(':memory:') can be saved and restored.")
}
