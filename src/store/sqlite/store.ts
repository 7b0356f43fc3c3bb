import { OPEN, type Store, type StoreConnection, type StoreSettings } from '../contract.ts'
import { connect } from './connection.ts'
import { Database } from './database.ts'
import { closeFile, IN_MEMORY, loadSqlite, openFile } from './file.ts'
import { LockFiles } from './lock-files.ts'

/** Keeps its file open while it has connections, and a database in memory for as long as it lives. */
export class SqliteStore implements Store {
  readonly kind = 'sqlite'
  readonly path: string
  #database: Promise<Database> | undefined
  #connections = 0

  constructor(path: string) {
    this.path = path
  }

  readonly [OPEN] = async (settings: StoreSettings): Promise<StoreConnection> => {
    this.#connections++
    try {
      const database = await this.database()
      return connect(database, settings, () => {
        if (--this.#connections > 0 || this.path === IN_MEMORY) return
        this.#database = undefined
        closeFile(database.sql)
      })
    } catch (error) {
      if (--this.#connections === 0) this.#database = undefined
      throw error
    }
  }

  database(): Promise<Database> {
    this.#database ??= loadSqlite().then(async (newSql) => {
      const sql = await openFile(this.path, newSql)
      return new Database(sql, this.path, this.path === IN_MEMORY ? undefined : new LockFiles(this.path, newSql))
    })
    return this.#database
  }
}
