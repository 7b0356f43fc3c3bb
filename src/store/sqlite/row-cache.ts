import type { Sql } from './sql.ts'

const MOST_ROWS = 4096

/** Saves reading back rows that this process has just read or written. It is emptied whenever it might be wrong. */
export class RowCache<Row> {
  readonly #sql: Sql
  readonly #byBot = new Map<string, Map<string, Row>>()
  #dataVersion: number | undefined

  constructor(sql: Sql) {
    this.#sql = sql
  }

  of(bot: string): Map<string, Row> {
    const rows = this.#byBot.get(bot) ?? new Map()
    this.#byBot.set(bot, rows)
    return rows
  }

  /** For the start of each transaction. The data version changes when another connection has written. */
  revalidate(): void {
    const dataVersion = this.#sql.number('PRAGMA store.data_version', [])
    for (const rows of this.#byBot.values())
      if (dataVersion !== this.#dataVersion || rows.size > MOST_ROWS) rows.clear()
    this.#dataVersion = dataVersion
  }

  clear(): void {
    for (const rows of this.#byBot.values()) rows.clear()
  }
}
