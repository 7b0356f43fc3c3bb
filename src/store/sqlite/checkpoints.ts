import { realpathSync, statSync } from 'node:fs'
import type { Sql } from './sql.ts'

/** About SQLite's own 1,000 pages. The log is cut back to this size whenever it starts again, so only new writes pass it. */
export const LOG_BYTES = 4 * 2 ** 20

/**
 * Moves the write-ahead log into the database, in place of SQLite's automatic checkpoints.
 *
 * Before 3.51.3, SQLite can lose commits if one connection starts the log again while another begins a checkpoint
 * (sqlite.org/wal.html#walresetbug). Only a writer can do that, so a second connection holds the write lock throughout.
 * A FULL checkpoint would not do: when it cannot get that lock, it goes on without. The checkpoint at closing is safe,
 * since it runs only with the whole file locked.
 */
export class Checkpoints {
  readonly #sql: Sql
  readonly #guard: Sql
  readonly #logPath: string

  /** `sql` and `guard` are two connections to the file at `path`. */
  constructor(sql: Sql, guard: Sql, path: string) {
    this.#sql = sql
    this.#guard = guard
    this.#logPath = `${realpathSync(path)}-wal`
  }

  /** For the end of each write. */
  runIfDue(): void {
    try {
      if (statSync(this.#logPath).size <= LOG_BYTES) return
      this.#guard.exec('BEGIN IMMEDIATE')
      this.#sql.number('PRAGMA store.wal_checkpoint(PASSIVE)', [])
    } catch {
      // The log keeps it all, and the next write tries again.
    } finally {
      this.#guard.rollBack()
    }
  }
}
