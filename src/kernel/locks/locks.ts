import { monotonic } from '../../clock.ts'
import type { KernelEntry } from '../entries.ts'
import { TurnRestart } from '../errors.ts'
import { unsealOrSkip } from '../format.ts'
import type { Kernel } from '../kernel.ts'
import type { Mailbox } from '../mailbox.ts'
import type { SharedValue, Unlock } from '../shared-values.ts'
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
  readonly #kernel: Kernel
  readonly #box: Mailbox
  readonly #held = new Map<string, SharedValue>()

  constructor(kernel: Kernel, box: Mailbox) {
    this.#kernel = kernel
    this.#box = box
  }

  get holdsAny(): boolean {
    return this.#held.size > 0
  }

  holds(key: string): boolean {
    return this.#held.has(key)
  }

  async acquire(key: string, waiter: LockWaiter): Promise<SharedValue> {
    const held = this.#held.get(key)
    if (held) return held
    const { shared, clock } = this.#kernel
    const { name } = this.#box
    const began = monotonic(clock)
    let holder = { id: '', since: began }
    let queued = false
    for (;;) {
      const sharedValue = await shared.tryLock(key, name)
      const { id, mailbox } = sharedValue.lock as NonNullable<SharedValue['lock']>
      if (mailbox === name) {
        this.#held.set(key, sharedValue)
        return sharedValue
      }
      // Only waiting in the order of the keys can never close a circle.
      if ([...this.#held.keys()].some((other) => other > key))
        throw this.#giveUp(key, new TurnRestart('Another chat holds a lock that this turn needs.'))
      const now = monotonic(clock)
      if (holder.id !== id) holder = { id, since: now }
      const busy = (): Error => this.#giveUp(key, new LockBusy('Another chat holds a lock that this turn needs.'))
      // Once others have queued, the lock goes from one to the next and is never free.
      if (sharedValue.queue || now - began >= WAIT_IN_MEMORY_MS) {
        // A holder that does not move may be waiting for this chat, which only a wait in the store finds out for sure.
        if (!waiter.hasCalled || now - holder.since >= LONGEST_STAY_MS) throw busy()
        if (!queued) await this.#kernel.post([waiterFor(name, key)])
        queued = true
        await this.#adoptStrays()
      }
      const place = sharedValue.queue?.indexOf(name) ?? 0
      const lookMs =
        queued && place < 0
          ? LONGEST_LOOK_MS
          : SHORTEST_LOOK_MS * (1 + Math.max(0, place)) + (now - (queued ? holder.since : began)) / 2
      const waiting = waiter.wait(shared.woken(queued ? grantKey(key, name) : key, Math.min(LONGEST_LOOK_MS, lookMs)))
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
    for (const entry of this.#box.inbox.map((text) => unsealOrSkip<KernelEntry>(text))) {
      if (entry?.kind !== 'unlock' || this.#held.has(entry.key)) continue
      const sharedValue = await this.#kernel.shared.get(entry.key)
      if (sharedValue.lock?.mailbox === this.#box.name) this.#held.set(entry.key, sharedValue)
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
