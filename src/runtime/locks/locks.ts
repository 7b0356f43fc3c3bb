import { monotonic } from '../../clock.ts'
import type { Entry, Unlock } from '../../format/entry.ts'
import { unsealOrSkip } from '../../format/envelope.ts'
import type { Mailbox } from '../../mailbox/mailbox.ts'
import type { Cell } from '../../mailbox/shared-values.ts'
import { TurnRestart } from '../../routing/turn.ts'
import type { Worker } from '../worker.ts'
import { grantKey, waiterFor } from './queue.ts'

const SHORTEST_LOOK_MS = 5
const LONGEST_LOOK_MS = 250
/** Most waits are over by then, and spare the turn a second run. */
const WAIT_IN_MEMORY_MS = 1000
const LONGEST_STAY_MS = 30_000

/** The turn has waited long enough. It runs again once its mailbox has been given the locks. */
export class LockBusy extends TurnRestart {
  override readonly name = 'LockBusy'
}

/** How a turn waits for a lock. */
export interface LockWaiter {
  /** It has made a call that a second run would repeat. */
  readonly hasCalled: boolean
  /** Waits with no slot. Undefined when the worker has too many waiters already. */
  wait(event: Promise<void>): Promise<void> | undefined
}

/** The shared values that one entry has locked. */
export class Locks {
  /** Keys that an earlier try needed. Locking them first, in order, avoids that try's deadlock. */
  readonly wanted = new Set<string>()
  readonly #worker: Worker
  readonly #box: Pick<Mailbox, 'name' | 'inbox'>
  readonly #held = new Map<string, Cell>()

  constructor(worker: Worker, box: Pick<Mailbox, 'name' | 'inbox'>) {
    this.#worker = worker
    this.#box = box
  }

  /** For a turn that is thrown away: it reads shared values, and locks nothing. */
  static none(worker: Worker): Locks {
    const locks = new Locks(worker, { name: '', inbox: [] })
    locks.acquire = (key) => worker.cells.get(key)
    locks.holds = () => true
    return locks
  }

  get holdsAny(): boolean {
    return this.#held.size > 0
  }

  holds(key: string): boolean {
    return this.#held.has(key)
  }

  async acquire(key: string, waiter: LockWaiter): Promise<Cell> {
    const held = this.#held.get(key)
    if (held) return held
    const { cells, clock } = this.#worker
    const { name } = this.#box
    const began = monotonic(clock)
    let holder = { id: '', since: began }
    let queued = false
    for (;;) {
      const cell = await cells.tryLock(key, name)
      const { id, mailbox } = cell.lock as NonNullable<Cell['lock']>
      if (mailbox === name) {
        this.#held.set(key, cell)
        return cell
      }
      // Only waiting in the order of the keys can never close a circle.
      if ([...this.#held.keys()].some((other) => other > key))
        throw this.#giveUp(key, new TurnRestart('Another chat holds a lock that this turn needs.'))
      const now = monotonic(clock)
      if (holder.id !== id) holder = { id, since: now }
      const busy = (): Error => this.#giveUp(key, new LockBusy('Another chat holds a lock that this turn needs.'))
      // Once others have queued, the lock goes from one to the next and is never free.
      if (cell.queue || now - began >= WAIT_IN_MEMORY_MS) {
        // A holder that does not move may be waiting for this chat, which only a wait in the store finds out for sure.
        if (!waiter.hasCalled || now - holder.since >= LONGEST_STAY_MS) throw busy()
        if (!queued) await this.#worker.post([waiterFor(name, key)])
        queued = true
        await this.#adoptStrays()
      }
      const place = cell.queue?.indexOf(name) ?? 0
      const lookMs =
        queued && place < 0
          ? LONGEST_LOOK_MS
          : SHORTEST_LOOK_MS * (1 + Math.max(0, place)) + (now - (queued ? holder.since : began)) / 2
      const waiting = waiter.wait(cells.woken(queued ? grantKey(key, name) : key, Math.min(LONGEST_LOOK_MS, lookMs)))
      if (!waiting) throw busy()
      await waiting
    }
  }

  #giveUp(key: string, restart: TurnRestart): TurnRestart {
    for (const needed of [...this.#held.keys(), key]) this.wanted.add(needed)
    return restart
  }

  /** A lock left by a try that never committed may be what the other chat waits for, with its reminder stuck behind us. */
  async #adoptStrays(): Promise<void> {
    for (const entry of this.#box.inbox.map((text) => unsealOrSkip<Entry>(text))) {
      if (entry?.kind !== 'unlock' || this.#held.has(entry.key)) continue
      const cell = await this.#worker.cells.get(entry.key)
      if (cell.lock?.mailbox === this.#box.name) this.#held.set(entry.key, cell)
    }
  }

  /** Gives up all locks, as orders for the commit to carry. */
  surrender(writes?: ReadonlyMap<string, Unlock['write']>): Unlock[] {
    if (this.#held.size === 0) return []
    const unlocks = [...this.#held].map(([key, { lock }]) => ({ key, lock: lock?.id ?? '', write: writes?.get(key) }))
    this.#held.clear()
    return unlocks
  }
}
