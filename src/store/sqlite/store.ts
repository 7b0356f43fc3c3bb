import { statSync } from 'node:fs'
import { OPEN, type Store, type StoreConnection, StoreMissing, type StoreSettings } from '../contract.ts'
import { connect } from './connection.ts'
import { type Database, openDatabase } from './database.ts'
import { IN_MEMORY } from './file.ts'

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
    if (settings.mustExist && this.path !== IN_MEMORY && !statSync(this.path, { throwIfNoEntry: false })?.size) {
      throw new StoreMissing(
        `There is no store at ${this.path}. Run this in the bot's folder, with the bot's environment.`,
      )
    }
    this.#connections++
    try {
      const database = await this.database()
      return connect(database, settings, () => {
        if (--this.#connections > 0 || this.path === IN_MEMORY) return
        this.#database = undefined
        database.close()
      })
    } catch (error) {
      if (--this.#connections === 0) this.#database = undefined
      throw error
    }
  }

  database(): Promise<Database> {
    this.#database ??= openDatabase(this.path)
    return this.#database
  }
}
