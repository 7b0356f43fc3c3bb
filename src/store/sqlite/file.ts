import { statSync } from 'node:fs'
import { dirname } from 'node:path'
import { setImmediate as nextTick } from 'node:timers/promises'
import { errorMessage } from '../../checks.ts'
import { LOG_BYTES } from './checkpoints.ts'
import { APPLICATION_ID, FORMAT_VERSION, SCHEMA } from './schema.ts'
import { hasCode, Sql } from './sql.ts'

export const IN_MEMORY = ':memory:'

/** SQLite waits for a lock with the event loop stopped, so it waits briefly and we try again. */
const BUSY_TIMEOUT_MS = 8
const OPEN_PATIENCE_MS = 5000

/** Returns what opens an empty database in memory, which does not wait for locks. */
export async function loadSqlite(): Promise<() => Sql> {
  const { default: Database } = await import('libsql').catch((cause) => {
    throw new Error(
      'The SQLite store could not load libsql, which is native code. If the bot is bundled, leave it out (--external:libsql) and install it beside the bundle.',
      { cause },
    )
  })
  return () => new Sql(new Database(IN_MEMORY, { timeout: 0 }))
}

/**
 * Opens the file, and sets it up if it is new. It is attached to an empty database because libsql's `close()` keeps a
 * file open until its statements are garbage-collected, while `DETACH` lets go at once.
 */
export async function openFile(path: string, newSql: () => Sql): Promise<Sql> {
  const giveUpAt = performance.now() + OPEN_PATIENCE_MS
  for (;;) {
    const sql = newSql()
    let attached = false
    try {
      sql.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`)
      sql.run('ATTACH ? AS store', [path])
      attached = true
      setUp(sql)
      return sql
    } catch (error) {
      if (attached) closeFile(sql)
      if (!hasCode(error, 'SQLITE_BUSY') || performance.now() > giveUpAt) throw explain(error, path)
      await nextTick()
    }
  }
}

export function closeFile(sql: Sql): void {
  sql.rollBack()
  sql.exec('DETACH store')
}

function setUp(sql: Sql): void {
  // Look before changing the journal mode, so that someone else's file stays as it is.
  sql.exec('BEGIN')
  isNew(sql)
  sql.exec(`
    COMMIT;
    PRAGMA store.journal_mode = WAL;
    PRAGMA store.synchronous = FULL;
    PRAGMA store.secure_delete = ON;
    PRAGMA store.cache_size = -16384;
    PRAGMA store.journal_size_limit = ${LOG_BYTES};
    PRAGMA wal_autocheckpoint = 0;
    BEGIN IMMEDIATE`)
  if (isNew(sql)) sql.exec(SCHEMA)
  // Changes nothing, but fails now if the file cannot be written.
  sql.exec('DELETE FROM seen WHERE 0; COMMIT')
}

function isNew(sql: Sql): boolean {
  const tables = sql.number('SELECT count(*) FROM store.sqlite_schema', [])
  const owner = sql.number('PRAGMA store.application_id', [])
  const version = sql.number('PRAGMA store.user_version', []) ?? 0
  if (owner === 0 && version === 0 && tables === 0) return true
  if (owner !== APPLICATION_ID) {
    throw new Error("it is another program's database. Give statechat a file of its own.")
  }
  if (version > FORMAT_VERSION) {
    throw new Error(
      `it has format version ${version}, and this release of statechat reads up to ${FORMAT_VERSION}. Upgrade statechat.`,
    )
  }
  return false
}

/** Puts SQLite's error in terms of the file and what to do about it. */
export function explain(error: unknown, path: string): Error {
  return new Error(`Cannot use the SQLite file ${path}: ${reasonFor(error, path)}`, { cause: error })
}

function reasonFor(error: unknown, path: string): string {
  if (hasCode(error, 'SQLITE_NOTADB')) return 'it is not an SQLite database. Give another path, or move the file away.'
  if (hasCode(error, 'SQLITE_CORRUPT')) return 'it is damaged. Restore it from a backup.'
  if (hasCode(error, 'SQLITE_FULL')) return 'the disk is full. Free some space.'
  if (hasCode(error, 'SQLITE_BUSY')) return 'another process keeps it locked. End that process or its transaction.'
  if (hasCode(error, 'SQLITE_CANTOPEN') || hasCode(error, 'SQLITE_READONLY')) {
    if (isFolder(path)) return 'it is a folder. Give the path of a file.'
    if (!isFolder(dirname(path))) return `the folder ${dirname(path)} does not exist. Create it, or give another path.`
    return 'it is read-only. Let this user write to the file and to its folder.'
  }
  return errorMessage(error)
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory()
  } catch {
    return false
  }
}
