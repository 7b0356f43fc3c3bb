import { explain } from './file.ts'
import type { RowCache } from './row-cache.ts'
import { hasCode, type Sql } from './sql.ts'

export const READ = 0
/** A write that need not survive a power cut, which ends every lease anyway. It saves the wait for the disk. */
export const LEASE = 1
export const WRITE = 2
export type Access = typeof READ | typeof LEASE | typeof WRITE

/** How long operations wait for another process's transaction. */
const LOCK_PATIENCE_MS = 2000

interface Operation {
  readonly work: () => unknown
  readonly resolve: (result: never) => void
  readonly reject: (error: unknown) => void
}

/** Runs all the operations of one event-loop tick in one transaction, so that they share one wait for the disk. */
export class Transactions {
  readonly #sql: Sql
  readonly #cache: RowCache<unknown>
  readonly #path: string
  readonly #afterCommit: (wrote: boolean) => void
  #queue: Operation[] = []
  #access: Access = READ
  #syncing = true
  #lockedSince: number | undefined

  constructor(sql: Sql, cache: RowCache<unknown>, path: string, afterCommit: (wrote: boolean) => void) {
    this.#sql = sql
    this.#cache = cache
    this.#path = path
    this.#afterCommit = afterCommit
  }

  /** `work` may run more than once, so it must change nothing but the database and its cache. */
  run<Result>(access: Access, work: () => Result): Promise<Result> {
    if (access > this.#access) this.#access = access
    return new Promise((resolve, reject) => {
      if (this.#queue.push({ work, resolve, reject }) === 1) setImmediate(this.#flush)
    })
  }

  /** Resolves once the operations given so far have settled. */
  async drained(): Promise<void> {
    if (this.#queue.length > 0) await this.run(READ, () => {}).catch(() => {})
  }

  readonly #flush = (): void => {
    const operations = this.#queue
    let wrote = false
    try {
      const results = this.#transact(operations)
      wrote = this.#access !== READ
      for (let i = 0; i < operations.length; i++) operations[i]?.resolve(results[i] as never)
    } catch (error) {
      this.#rollBack()
      if (hasCode(error, 'SQLITE_BUSY') && this.#canWaitLonger()) {
        setImmediate(this.#flush)
        return
      }
      const failure = explain(error, this.#path)
      for (const operation of operations) operation.reject(failure)
    }
    this.#queue = []
    this.#access = READ
    this.#lockedSince = undefined
    this.#afterCommit(wrote)
  }

  #transact(operations: Operation[]): unknown[] {
    this.#begin()
    let results: unknown[]
    try {
      results = operations.map((operation) => operation.work())
    } catch (error) {
      if (hasCode(error, 'SQLITE_BUSY')) throw error
      // Savepoints cost time, so they are used only once an operation is known to fail.
      this.#rollBack()
      this.#begin()
      results = operations.map((operation) => this.#runAlone(operation))
    }
    this.#sql.exec('COMMIT')
    return results
  }

  #begin(): void {
    if (this.#access !== READ && this.#syncing !== (this.#access === WRITE)) {
      this.#sql.exec(`PRAGMA store.synchronous = ${this.#syncing ? 'NORMAL' : 'FULL'}`)
      this.#syncing = !this.#syncing
    }
    this.#sql.exec(this.#access === READ ? 'BEGIN' : 'BEGIN IMMEDIATE')
    this.#cache.revalidate()
  }

  #rollBack(): void {
    this.#cache.clear()
    this.#sql.rollBack()
  }

  #runAlone(operation: Operation): unknown {
    this.#sql.exec('SAVEPOINT operation')
    try {
      const result = operation.work()
      this.#sql.exec('RELEASE operation')
      return result
    } catch (error) {
      if (!this.#sql.inTransaction) throw error
      this.#cache.clear()
      this.#sql.exec('ROLLBACK TO operation; RELEASE operation')
      operation.reject(explain(error, this.#path))
      return undefined
    }
  }

  #canWaitLonger(): boolean {
    this.#lockedSince ??= performance.now()
    return performance.now() - this.#lockedSince < LOCK_PATIENCE_MS
  }
}
