import type Libsql from 'libsql'

type Parameter = string | number | null

/**
 * Cached statements, with libsql's sharp edges kept inside:
 * - Text that it returns stops at a NUL character, and invalid UTF-8 aborts the process. So text comes back as the
 *   bytes of a JSON document, through `json`.
 * - `all()` is slow and holds native memory until the next garbage collection, so many rows come back that way too.
 * - A `get()` that failed keeps its old parameters for ever, so a failed statement is prepared again.
 */
export class Sql {
  readonly #handle: Libsql.Database
  readonly #statements = new Map<string, Libsql.Statement>()

  constructor(handle: Libsql.Database) {
    this.#handle = handle
  }

  exec(source: string): void {
    this.#handle.exec(source)
  }

  /** Returns how many rows changed. */
  run(source: string, parameters: Parameter[]): number {
    return this.#write(source, parameters).changes
  }

  /** Returns the new row's id. */
  insert(source: string, parameters: Parameter[]): number {
    return Number(this.#write(source, parameters).lastInsertRowid)
  }

  /** The first row, which must hold no text of users'. */
  row<Row extends unknown[]>(source: string, parameters: Parameter[]): Row | undefined {
    let statement = this.#statements.get(source)
    if (!statement) {
      statement = this.#handle.prepare(source).raw()
      this.#statements.set(source, statement)
    }
    try {
      return statement.get(parameters) as Row | undefined
    } catch (error) {
      this.#statements.delete(source)
      throw error
    }
  }

  number(source: string, parameters: Parameter[]): number | undefined {
    return this.row<[number | null]>(source, parameters)?.[0] ?? undefined
  }

  /** Runs a query made by `listOf`. */
  json<Item>(source: string, parameters: Parameter[]): Item[] {
    return JSON.parse(String(this.row<[Buffer]>(source, parameters)?.[0]))
  }

  /** SQLite rolls back by itself after some errors, such as a full disk. */
  get inTransaction(): boolean {
    return this.#handle.inTransaction
  }

  rollBack(): void {
    if (this.inTransaction) this.exec('ROLLBACK')
  }

  #write(source: string, parameters: Parameter[]): Libsql.RunResult {
    let statement = this.#statements.get(source)
    if (!statement) {
      statement = this.#handle.prepare(source)
      this.#statements.set(source, statement)
    }
    return statement.run(parameters)
  }
}

/** A query for `Sql.json`, which gives `item` for each row of `rows`. */
export const listOf = (item: string, rows: string): string =>
  `SELECT CAST(json_group_array(${item}) AS BLOB) FROM (${rows})`

/** Reads a value as text even if a tool wrote it as bytes, which SQLite's JSON functions refuse. */
export const VALUE = 'CAST(value AS TEXT)'

const RESULT_CODES = {
  SQLITE_BUSY: 5,
  SQLITE_READONLY: 8,
  SQLITE_CORRUPT: 11,
  SQLITE_FULL: 13,
  SQLITE_CANTOPEN: 14,
  SQLITE_NOTADB: 26,
}

/** Goes by the number, whose low byte is the kind of error: libsql has no name for some of the finer codes. */
export const hasCode = (error: unknown, code: keyof typeof RESULT_CODES): boolean =>
  error instanceof Error && 'rawCode' in error && (Number(error.rawCode) & 0xff) === RESULT_CODES[code]
