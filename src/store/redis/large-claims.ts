import type { Claim } from '../contract.ts'
import { commit } from './commit.ts'
import { keepLease, keepRenewing, type RedisLease } from './lease.ts'
import type { Shard } from './shard.ts'

/** How long a claim with nothing else to return waits for a download. Other work waits as long. */
const PATIENCE_MS = 50

interface Pending {
  readonly shard: Shard
  readonly lease: RedisLease
  readonly stopRenewing: () => void
  /** Set once it is downloaded. */
  claim?: Claim
}

/** One lane's claims whose values did not fit the answer. They are downloaded aside, and a later claim returns them. */
export class LargeClaims {
  readonly #pending = new Set<Pending>()
  #onArrival: (() => void) | undefined

  get count(): number {
    return this.#pending.size
  }

  add(shard: Shard, lease: RedisLease, downloading: Promise<Claim>): void {
    const pending: Pending = { shard, lease, stopRenewing: keepRenewing(shard, lease.mailbox, lease.token) }
    this.#pending.add(pending)
    downloading.then(
      (claim) => {
        pending.claim = claim
        this.#onArrival?.()
      },
      () => this.#giveBack(pending),
    )
  }

  /** Up to `limit` that have arrived, with their leases just renewed. */
  async take(limit: number, wait: boolean): Promise<Claim[]> {
    const arrived = (): Pending[] => [...this.#pending].filter(({ claim }) => claim).slice(0, limit)
    if (wait && arrived().length === 0) await this.#nextArrival()
    const handOver = async (pending: Pending): Promise<Claim | undefined> => {
      const { shard, lease } = pending
      this.#remove(pending)
      return (await keepLease(shard, lease.mailbox, lease.token).catch(() => false)) ? pending.claim : undefined
    }
    return (await Promise.all(arrived().map(handOver))).filter((claim) => claim !== undefined)
  }

  giveAllBack(): void {
    for (const pending of this.#pending) this.#giveBack(pending)
  }

  #nextArrival(): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MS)
      this.#onArrival = () => {
        clearTimeout(timer)
        resolve()
      }
    })
  }

  #remove(pending: Pending): boolean {
    pending.stopRenewing()
    return this.#pending.delete(pending)
  }

  /** If that fails too, the lease runs out. */
  #giveBack(pending: Pending): void {
    if (this.#remove(pending)) commit(pending.shard, pending.lease, { release: 'now' }).catch(() => {})
  }
}
