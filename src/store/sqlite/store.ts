import { OPEN, type Store, type StoreConnection, type StoreSettings } from '../contract.ts'
import { connect } from './connection.ts'
import { Database } from './database.ts'
import { closeFile, IN_MEMORY, openFile } from './file.ts'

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
    this.#database ??= openFile(this.path).then((sql) => new Database(sql, this.path))
    return this.#database
  }
}
