import type { Clock } from '../clock.ts'
import type { Packed } from '../format/codec.ts'
import type { Unlock } from '../format/entry.ts'
import { seal, unsealOrSkip } from '../format/envelope.ts'
import { shortId } from '../format/ids.ts'
import type { SharedValues } from '../store/contract.ts'
import { StoreAway } from './store-away.ts'

/**
 * A shared value. Its lock belongs to a mailbox, not to a worker, and is lifted only by an entry that the mailbox has
 * committed. So a turn and its shared writes take effect together, also across Redis Cluster nodes.
 */
export interface Cell {
  readonly value?: Packed
  readonly until?: number
  /** With `granted`, the mailbox was given it from the queue, and may not know yet. */
  readonly lock?: { readonly id: string; readonly mailbox: string; readonly granted?: true }
  /** The mailboxes that get the lock next. */
  readonly queue?: readonly string[]
}

/** The cell, unlocked, or locked for the first in its queue. */
export function passedOn({ value, until, queue: [next, ...rest] = [] }: Cell): Cell {
  if (next === undefined) return { value, until }
  return {
    value,
    until,
    lock: { id: shortId(), mailbox: next, granted: true },
    queue: rest.length > 0 ? rest : undefined,
  }
}

/** Reads and changes shared values, each change by compare-and-swap. */
export class Cells {
  readonly #shared: SharedValues
  readonly #clock: Clock
  readonly #waiters = new Map<string, Set<() => void>>()

  constructor(shared: SharedValues, clock: Clock) {
    this.#shared = shared
    this.#clock = clock
  }

  async get(key: string): Promise<Cell> {
    return this.#open(await this.#shared.get(key).catch(StoreAway.rethrow))
  }

  async *entries(prefix: string): AsyncIterable<readonly [string, Packed]> {
    for await (const [key, text] of this.#shared.entries(prefix)) {
      const { value } = this.#open(text)
      if (value !== undefined) yield [key, value]
    }
  }

  /** Gives the cell as it stands afterwards. `change` returns its argument to leave it alone. */
  async change(key: string, change: (cell: Cell) => Cell): Promise<Cell> {
    let text = await this.#shared.get(key).catch(StoreAway.rethrow)
    for (;;) {
      const cell = this.#open(text)
      const next = change(cell)
      if (next === cell) return cell
      const ttlMs = next.lock || next.until === undefined ? undefined : Math.ceil(next.until - this.#clock.now())
      const empty = !next.lock && (next.value === undefined || (ttlMs !== undefined && ttlMs <= 0))
      // The stamp tells our write from an equal one by someone else.
      const written = empty
        ? undefined
        : seal({ value: next.value, until: next.until, lock: next.lock, queue: next.queue, stamp: shortId() })
      text = await this.#shared.swap(key, text, written, empty ? undefined : ttlMs).catch(StoreAway.rethrow)
      if (text === written) return next
    }
  }

  async set(key: string, value: Packed | undefined, until?: number): Promise<void> {
    await this.change(key, (cell) => ({ ...cell, value, until }))
  }

  /** Takes the lock if it is free. The caller sees from the result whose it is. */
  tryLock(key: string, mailbox: string): Promise<Cell> {
    return this.change(key, (cell) => (cell.lock ? cell : { ...cell, lock: { id: shortId(), mailbox } }))
  }

  /** Gives the cell as it stands afterwards. */
  async unlock({ key, lock, write }: Unlock): Promise<Cell> {
    const after = await this.change(key, (cell) =>
      cell.lock?.id === lock ? passedOn(write ? { ...write, queue: cell.queue } : cell) : cell,
    )
    this.wake(key)
    return after
  }

  /** Tells whoever in this process has waited longest for the value that it has changed. */
  wake(key: string): void {
    const [first] = this.#waiters.get(key) ?? []
    first?.()
  }

  /** Resolves when `wake` finds the caller first in line, or after `ms`. */
  woken(key: string, ms: number): Promise<void> {
    const waiters = this.#waiters.get(key) ?? new Set()
    this.#waiters.set(key, waiters)
    return new Promise((resolve) => {
      const wake = (): void => {
        cancel()
        waiters.delete(wake)
        if (waiters.size === 0) this.#waiters.delete(key)
        resolve()
      }
      const cancel = this.#clock.after(ms, wake)
      waiters.add(wake)
    })
  }

  #open(text: string | undefined): Cell {
    const cell = unsealOrSkip<Cell>(text) ?? {}
    return cell.until !== undefined && cell.until <= this.#clock.now() ? { lock: cell.lock, queue: cell.queue } : cell
  }
}
