import { randomUUID } from 'node:crypto'
import { hostname } from 'node:os'
import { seal, unsealOrSkip } from '../../kernel/format.ts'
import { SHARED } from '../../kernel/names.ts'
import type { KeyValues, Presence } from '../../store/contract.ts'

const LEASE_MS = 6000

interface Holder {
  readonly host: string
  readonly pid: number
  readonly id: string
  /** Its id for `Presence.isGone`. */
  readonly worker?: string
  /** Rises with each renewal. */
  readonly renewals?: number
}

/** Decides which worker polls. Two at once would only waste calls, since duplicates are dropped. */
export class PollingLease {
  readonly #shared: KeyValues
  readonly #presence: Presence
  readonly #id = randomUUID()
  #renewals = 0
  #seen: string | undefined
  #seenSince = 0

  constructor(shared: KeyValues, presence: Presence) {
    this.#shared = shared
    this.#presence = presence
  }

  /** Takes or renews the lease, and tells whether it is ours. */
  async hold(): Promise<boolean> {
    const worker = await this.#presence.announce()
    const holder: Holder = { host: hostname(), pid: process.pid, id: this.#id, worker, renewals: ++this.#renewals }
    const mine = seal(holder)
    await this.#swap(this.#isOurs() ? this.#seen : undefined, mine)
    if (this.#seen !== mine && (await this.#mayTake())) await this.#swap(this.#seen, mine)
    return this.#seen === mine
  }

  async release(): Promise<void> {
    // The second try is for a renewal that was stored though its answer was lost.
    for (let tries = 0; tries < 2 && this.#isOurs(); tries++) await this.#swap(this.#seen, undefined)
  }

  async #swap(expected: string | undefined, next: string | undefined): Promise<void> {
    const seen = await this.#shared.swap(SHARED.poller, expected, next, LEASE_MS)
    if (seen !== this.#seen) this.#seenSince = performance.now()
    this.#seen = seen
  }

  #isOurs(): boolean {
    return unsealOrSkip<Holder>(this.#seen)?.id === this.#id
  }

  async #mayTake(): Promise<boolean> {
    if (this.#seen === undefined || this.#isOurs()) return true
    const holder = unsealOrSkip<Holder>(this.#seen)
    if (!holder) return false
    // Its lifetime would have ended it by now, had the store's clock not been set back.
    if (holder.renewals !== undefined && performance.now() - this.#seenSince > LEASE_MS) return true
    return hasDiedHere(holder) || (holder.worker !== undefined && (await this.#presence.isGone(holder.worker)))
  }
}

/** A restart on the same machine need not wait until the store has found its predecessor gone. */
function hasDiedHere({ host, pid }: Holder): boolean {
  if (host !== hostname()) return false
  try {
    return !process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH'
  }
}
