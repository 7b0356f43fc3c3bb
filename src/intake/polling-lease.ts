import { randomUUID } from 'node:crypto'
import { hostname } from 'node:os'
import { seal, unsealOrSkip } from '../format/envelope.ts'
import { SHARED } from '../format/names.ts'
import type { SharedValues } from '../store/contract.ts'

const LEASE_MS = 6000

interface Holder {
  readonly host: string
  readonly pid: number
  readonly id: string
}

/** Decides which worker polls. Two at once would only waste calls, since duplicates are dropped. */
export class PollingLease {
  readonly #shared: SharedValues
  readonly #mine = seal({ host: hostname(), pid: process.pid, id: randomUUID() } satisfies Holder)
  #seen: string | undefined

  constructor(shared: SharedValues) {
    this.#shared = shared
  }

  /** Takes or renews the lease, and tells whether it is ours. */
  async hold(): Promise<boolean> {
    for (let tries = 0; tries < 2; tries++) {
      const expected = this.#seen === this.#mine || hasDied(this.#seen) ? this.#seen : undefined
      this.#seen = await this.#shared.swap(SHARED.poller, expected, this.#mine, LEASE_MS)
      if (this.#seen !== undefined && !hasDied(this.#seen)) break
    }
    return this.#seen === this.#mine
  }

  async release(): Promise<void> {
    if (this.#seen === this.#mine) await this.#shared.swap(SHARED.poller, this.#mine, undefined)
  }
}

/** A restart on the same machine need not wait for its predecessor's lease to run out. */
function hasDied(lease: string | undefined): boolean {
  const holder = unsealOrSkip<Holder>(lease)
  if (holder?.host !== hostname()) return false
  try {
    return !process.kill(holder.pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH'
  }
}
