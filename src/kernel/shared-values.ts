import type { Clock } from '../clock.ts'
import type { KeyValues } from '../store/contract.ts'
import type { Packed } from './codec.ts'
import { StoreUnavailable } from './errors.ts'
import { seal, shortId, unsealOrSkip } from './format.ts'

/**
 * A shared value. Its lock belongs to a mailbox, not to a worker, and is lifted only by an entry that the mailbox has
 * committed. So a turn and its shared writes take effect together, also across Redis Cluster nodes.
 */
export interface SharedValue {
  readonly value?: Packed
  readonly until?: number
  /** With `granted`, the mailbox was given it from the queue, and may not know yet. */
  readonly lock?: { readonly id: string; readonly mailbox: string; readonly granted?: true }
  /** The mailboxes that get the lock next. */
  readonly queue?: readonly string[]
}

/** Unlocks a shared value, and with `write` changes it. */
export interface Unlock {
  readonly key: string
  readonly lock: string
  readonly write?: { readonly value?: Packed; readonly until?: number }
}

/** The shared value, unlocked, or locked for the first in its queue. */
export function passedOn({ value, until, queue: [next, ...rest] = [] }: SharedValue): SharedValue {
  if (next === undefined) return { value, until }
  return {
    value,
    until,
    lock: { id: shortId(), mailbox: next, granted: true },
    queue: rest.length > 0 ? rest : undefined,
  }
}

/** Reads and changes shared values, each change by compare-and-swap. */
export class SharedValues {
  readonly #store: KeyValues
  readonly #clock: Clock
  readonly #waiters = new Map<string, Set<() => void>>()

  constructor(store: KeyValues, clock: Clock) {
    this.#store = store
    this.#clock = clock
  }

  async get(key: string): Promise<SharedValue> {
    return this.#open(await this.#store.get(key).catch(StoreUnavailable.rethrow))
  }

  async *entries(prefix: string): AsyncIterable<readonly [string, Packed]> {
    for await (const [key, text] of this.#store.entries(prefix)) {
      const { value } = this.#open(text)
      if (value !== undefined) yield [key, value]
    }
  }

  /** Gives the shared value as it stands afterwards. `change` returns its argument to leave it alone. */
  async change(key: string, change: (sharedValue: SharedValue) => SharedValue): Promise<SharedValue> {
    let text = await this.#store.get(key).catch(StoreUnavailable.rethrow)
    for (;;) {
      const sharedValue = this.#open(text)
      const next = change(sharedValue)
      if (next === sharedValue) return sharedValue
      const ttlMs = next.lock || next.until === undefined ? undefined : Math.ceil(next.until - this.#clock.now())
      const empty = !next.lock && (next.value === undefined || (ttlMs !== undefined && ttlMs <= 0))
      // The stamp tells our write from an equal one by someone else.
      const written = empty
        ? undefined
        : seal({ value: next.value, until: next.until, lock: next.lock, queue: next.queue, stamp: shortId() })
      text = await this.#store.swap(key, text, written, empty ? undefined : ttlMs).catch(StoreUnavailable.rethrow)
      if (text === written) return next
    }
  }

  async set(key: string, value: Packed | undefined, until?: number): Promise<void> {
    await this.change(key, (sharedValue) => ({ ...sharedValue, value, until }))
  }

  /** Takes the lock if it is free. The caller sees from the result whose it is. */
  tryLock(key: string, mailbox: string): Promise<SharedValue> {
    return this.change(key, (sharedValue) =>
      sharedValue.lock ? sharedValue : { ...sharedValue, lock: { id: shortId(), mailbox } },
    )
  }

  /** Gives the shared value as it stands afterwards. */
  async unlock({ key, lock, write }: Unlock): Promise<SharedValue> {
    const after = await this.change(key, (sharedValue) =>
      sharedValue.lock?.id === lock
        ? passedOn(write ? { ...write, queue: sharedValue.queue } : sharedValue)
        : sharedValue,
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

  #open(text: string | undefined): SharedValue {
    const sharedValue = unsealOrSkip<SharedValue>(text) ?? {}
    return sharedValue.until !== undefined && sharedValue.until <= this.#clock.now()
      ? { lock: sharedValue.lock, queue: sharedValue.queue }
      : sharedValue
  }
}
