import type { Clock } from '../../clock.ts'
import type { Lane, StoreSettings } from '../contract.ts'
import { Checkpoints } from './checkpoints.ts'
import { closeFile, IN_MEMORY, loadSqlite, openFile } from './file.ts'
import { LockFiles } from './lock-files.ts'
import type { Mailbox } from './mailbox.ts'
import { filePresence, memoryPresence, type SqlitePresence } from './presence.ts'
import { RowCache } from './row-cache.ts'
import type { Sql } from './sql.ts'
import { type Access, Transactions } from './transactions.ts'

/** What an operation works with: one bot's part of the database. */
export interface Namespace {
  readonly sql: Sql
  /** Rows of `active` by mailbox, as the database has them. It need not hold them all. */
  readonly rows: Map<string, Mailbox>
  readonly bot: string
  readonly clock: Clock
  readonly presence: SqlitePresence
  readonly leaseMs: number
  /** Tells this process's connections, after the transaction, that the lane has work. */
  readonly wake: (lane: Lane) => void
}

export type Run = <Result>(access: Access, work: () => Result) => Promise<Result>

export type Listener = Pick<StoreSettings, 'namespace' | 'onWork'>

/** What a database in a file has, and one in memory lacks. */
interface FileParts {
  readonly guard: Sql
  readonly checkpoints: Checkpoints
  readonly lockFiles: LockFiles
}

export async function openDatabase(path: string): Promise<Database> {
  const newSql = await loadSqlite()
  const sql = await openFile(path, newSql)
  if (path === IN_MEMORY) return new Database(sql, path, undefined)
  const guard = await openFile(path, newSql).catch((error) => {
    closeFile(sql)
    throw error
  })
  const checkpoints = new Checkpoints(sql, guard, path)
  return new Database(sql, path, { guard, checkpoints, lockFiles: new LockFiles(path, newSql) })
}

/** An open file, shared by the connections of one `Store`. */
export class Database {
  readonly sql: Sql
  readonly transactions: Transactions
  readonly cache: RowCache<Mailbox>
  readonly listeners = new Set<Listener>()
  readonly #woken = { chat: new Set<string>(), task: new Set<string>() }
  readonly #file: FileParts | undefined
  readonly #workersInMemory = new Map<string, () => number>()

  constructor(sql: Sql, path: string, file: FileParts | undefined) {
    this.#file = file
    this.sql = sql
    this.cache = new RowCache(sql)
    this.transactions = new Transactions(sql, this.cache, path, (wrote) => {
      if (wrote) file?.checkpoints.runIfDue()
      this.#announce('chat')
      this.#announce('task')
    })
  }

  newPresence(clock: Clock): SqlitePresence {
    return this.#file ? filePresence(this.#file.lockFiles) : memoryPresence(this.#workersInMemory, clock)
  }

  close(): void {
    if (this.#file) closeFile(this.#file.guard)
    closeFile(this.sql)
  }

  wake(bot: string, lane: Lane): void {
    this.#woken[lane].add(bot)
  }

  #announce(lane: Lane): void {
    const bots = this.#woken[lane]
    if (bots.size === 0) return
    for (const listener of this.listeners) if (bots.has(listener.namespace)) listener.onWork(lane)
    bots.clear()
  }
}
