import { existsSync, readdirSync, realpathSync, rmSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { hasCode, type Sql } from './sql.ts'

/**
 * Each worker holds a lock on an empty file beside the database. The system ends that lock with the process, whatever
 * its pid or container. Node has no call for such a lock, so SQLite takes it.
 */
export class LockFiles {
  readonly #prefix: string
  readonly #newSql: () => Sql
  #prober: Sql | undefined

  /** `newSql` opens an empty database in memory. */
  constructor(databasePath: string, newSql: () => Sql) {
    this.#prefix = `${realpathSync(databasePath)}-worker-`
    this.#newSql = newSql
  }

  /** Returns what ends the lock and removes its file. */
  lock(id: string): () => void {
    const sql = this.#newSql()
    sql.run('ATTACH ? AS lock', [this.#prefix + id])
    const unlock = (): void => {
      sql.rollBack()
      sql.exec('DETACH lock')
      this.#remove(id)
    }
    try {
      sql.exec('PRAGMA lock.journal_mode = MEMORY; BEGIN EXCLUSIVE')
    } catch (error) {
      unlock()
      throw error
    }
    return unlock
  }

  exists(id: string): boolean {
    return existsSync(this.#prefix + id)
  }

  /** Removes a file that is not locked. Undefined if this user cannot read it, or if `id` is no worker's id. */
  isLocked(id: string): boolean | undefined {
    if (!/^[\da-f]{16}$/.test(id)) return undefined
    if (!this.exists(id)) return false
    this.#prober ??= this.#newSql()
    try {
      // Attaching reads the file, which its lock forbids.
      this.#prober.run('ATTACH ? AS lock', [this.#prefix + id])
    } catch (error) {
      return hasCode(error, 'SQLITE_BUSY') ? true : undefined
    }
    this.#prober.exec('DETACH lock')
    this.#remove(id)
    return false
  }

  removeUnlocked(): void {
    const start = basename(this.#prefix)
    for (const name of readdirSync(dirname(this.#prefix))) {
      if (name.startsWith(start)) this.isLocked(name.slice(start.length))
    }
  }

  #remove(id: string): void {
    try {
      rmSync(this.#prefix + id, { force: true })
    } catch {
      // It is another user's. Left unlocked, it does no harm.
    }
  }
}
