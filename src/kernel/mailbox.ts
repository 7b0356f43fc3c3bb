import type { Address } from '../address.ts'
import { monotonic, sleep } from '../clock.ts'
import { BATCH_SIZE, type Claim, type Commit, type CommitResult, type Lease, laneOf } from '../store/contract.ts'
import { ActivityScope } from './activity.ts'
import { Changes } from './changes.ts'
import { StoreUnavailable } from './errors.ts'
import { seal, type Timed, unsealOrSkip } from './format.ts'
import type { Kernel } from './kernel.ts'
import { chatOf } from './names.ts'

export const STORE_RETRY_MS = 250

const DONE = Promise.resolve()
const NO_ITEMS: readonly string[] = []

/** Room for a call that starts within the lease to arrive before another worker's does. */
const TRUST_MARGIN_MS = 2000

/** A leased mailbox. Changes show at once to its holder, and all that gather meanwhile share the next commit. */
export class Mailbox {
  readonly name: string
  /** Undefined for a mailbox that serves a query, a poll, a task or a job. */
  readonly chat: Address | undefined
  /** The entries read so far and not yet consumed. */
  readonly inbox: string[]
  /** The committed items read so far and not yet sent. */
  readonly outbox: string[]
  state: 'held' | 'released' | 'lost' = 'held'
  outboxPaused: boolean
  /** Called after each commit, and when the lease is lost. */
  onChange: () => void = () => {}

  readonly #kernel: Kernel
  readonly #lease: Lease
  readonly #scope: ActivityScope
  readonly #hasAllRecords: boolean
  readonly #records: Map<string, string | undefined>
  #unreadOutbox: number
  #committingOutbox = 0
  #committingSent = 0
  #staged: Changes | undefined
  #consumed = 0
  #sent = 0
  #pause: boolean | undefined
  #extraLeaseMs: number | undefined
  #dirty = false
  #confirmedAt: number
  #committing: Promise<void> | undefined

  constructor(kernel: Kernel, claim: Claim, claimedAt: number) {
    this.#kernel = kernel
    this.#lease = claim.lease
    this.#scope = new ActivityScope(kernel.activity)
    this.#hasAllRecords = claim.records !== undefined
    this.name = claim.lease.mailbox
    this.chat = chatOf(this.name)
    this.inbox = [...claim.entries]
    this.outbox = [...claim.outbox]
    this.outboxPaused = claim.outboxPaused
    this.#unreadOutbox = claim.outboxLength - claim.outbox.length
    this.#records = new Map(claim.records)
    this.#confirmedAt = claimedAt
  }

  get held(): boolean {
    return this.state === 'held'
  }

  get committing(): boolean {
    return this.#committing !== undefined
  }

  get dirty(): boolean {
    return this.#dirty
  }

  /** Whether an item has been sent whose removal is not stored yet. */
  get sentUnconfirmed(): boolean {
    return this.#sent + this.#committingSent > 0
  }

  get outboxLength(): number {
    return this.outbox.length + this.#unreadOutbox + this.#committingOutbox + (this.#staged?.outbox.length ?? 0)
  }

  /** Milliseconds since the lease was last known to be ours. */
  get age(): number {
    return monotonic(this.#kernel.clock) - this.#confirmedAt
  }

  /** False after a freeze or an outage, until a commit has shown that no one else took over. */
  get trusted(): boolean {
    return this.held && this.age < this.#kernel.leaseMs - TRUST_MARGIN_MS
  }

  /** Makes `get` work for these keys. Undefined when it already does. */
  load(keys: readonly string[]): Promise<void> | undefined {
    if (this.#hasAllRecords) return undefined
    const missing = keys.filter((key) => !this.#records.has(key))
    if (missing.length === 0) return undefined
    return this.#kernel.store.read(this.name, missing).then((values) => {
      for (const [index, key] of missing.entries()) if (!this.#records.has(key)) this.#records.set(key, values[index])
    }, StoreUnavailable.rethrow)
  }

  get(key: string): string | undefined {
    return this.#records.get(key)
  }

  async read<Value>(key: string): Promise<Timed<Value> | undefined> {
    await this.load([key])
    return unsealOrSkip(this.get(key))
  }

  /** Removes the head of the inbox. */
  consume(): void {
    this.inbox.shift()
    if (this.#staged?.next.shift() === undefined) this.#consumed++
    this.#dirty = true
  }

  apply({ records, alarms, outbox, next, effects }: Changes): void {
    if (effects) next = [seal(effects), ...next]
    this.#staged ??= new Changes()
    const staged = this.#staged
    for (const [key, value] of records) {
      staged.records.set(key, value)
      this.#records.set(key, value ?? undefined)
    }
    for (const [key, at] of alarms) staged.alarms.set(key, at)
    for (const item of outbox) staged.outbox.push(item)
    if (next.length > 0) {
      staged.next.unshift(...next)
      this.inbox.unshift(...next)
    }
    this.#dirty = true
  }

  /** Removes the head of the outbox. */
  markSent(): void {
    this.outbox.shift()
    this.#sent++
    this.#dirty = true
  }

  async clearOutbox(): Promise<void> {
    while (this.held && this.outboxLength > 0) {
      while (this.outbox.length > 0) this.markSent()
      await this.commit()
    }
  }

  pauseOutbox(paused: boolean): void {
    this.outboxPaused = paused
    this.#pause = paused
    this.#dirty = true
  }

  /** From the next commit on, the lease outlasts work that keeps this process from renewing it for so long. */
  extendLease(ms: number | undefined): void {
    this.#extraLeaseMs = Number.isFinite(this.#kernel.leaseMs) ? ms : undefined
  }

  /** Resolves once all changes so far are stored, or the lease is lost. */
  flush(): Promise<void> {
    if (this.#committing) return this.#committing.then(() => this.flush())
    return this.#dirty ? this.commit() : DONE
  }

  /** Stores the changes so far, renews the lease and reads on. While the store is away, it keeps trying. */
  commit(release?: Commit['release']): Promise<void> {
    if (this.#committing) return this.#committing.then(() => this.commit(release))
    if (!this.held) return DONE
    const commit = this.#takeStaged(release)
    // A repeat may be answered from the first try, which renewed the lease only then.
    const began = monotonic(this.#kernel.clock)
    this.#scope.begin()
    this.#committing = this.#kernel.store.commit(this.#lease, commit).then(
      (result) => this.#committed(commit, result, began),
      async (error) => this.#committed(commit, await this.#retry(commit, error), began),
    )
    return this.#committing
  }

  /** Resolves once the lease is known to be ours, or known to be lost. */
  async confirm(): Promise<void> {
    while (this.held && !this.trusted) await this.commit()
  }

  /** Stops acting for the mailbox, and leaves its lease to run out. */
  abandon(): void {
    if (!this.held) return
    this.state = 'lost'
    this.onChange()
  }

  /** Gives the lease back with no more changes, so that the next worker need not wait for it to run out. */
  async forsake(): Promise<void> {
    if (!this.held) return
    this.abandon()
    await this.#committing
    await this.#kernel.store.commit(this.#lease, { release: 'now' }).catch(() => {})
  }

  #takeStaged(release: Commit['release']): Commit {
    const staged = this.#staged
    const commit: Commit = {
      consumed: this.#consumed,
      prepend: staged?.next,
      records: staged?.records,
      alarms: staged?.alarms,
      sent: this.#sent,
      outbox: staged?.outbox,
      pauseOutbox: this.#pause,
      readInboxFrom: this.inbox.length < BATCH_SIZE ? this.inbox.length : undefined,
      readOutboxFrom: this.#unreadOutbox > 0 && this.outbox.length < BATCH_SIZE ? this.outbox.length : undefined,
      release,
      leaseMs: this.#extraLeaseMs && Math.ceil(this.#kernel.leaseMs + this.#extraLeaseMs),
    }
    this.#committingSent = this.#sent
    this.#committingOutbox = staged?.outbox.length ?? 0
    this.#consumed = this.#sent = 0
    this.#staged = this.#pause = undefined
    this.#dirty = false
    return commit
  }

  #committed({ alarms, outbox = NO_ITEMS }: Commit, result: CommitResult, began: number): void {
    this.#committingOutbox = this.#committingSent = 0
    this.#committing = undefined
    if (this.held) this.state = result.status
    if (result.status !== 'lost') {
      this.#confirmedAt = began
      if (alarms?.size)
        for (const at of alarms.values()) if (at !== null) this.#kernel.supervisor.wakeAt(laneOf(this.name), at)
    }
    if (result.status === 'held') {
      for (const entry of result.entries) this.inbox.push(entry)
      if (this.#unreadOutbox === 0) for (const item of outbox) this.outbox.push(item)
      else this.#unreadOutbox += outbox.length - result.outbox.length
      for (const item of result.outbox) this.outbox.push(item)
    }
    this.onChange()
    // Unless that has begun the next commit.
    if (!this.#committing) this.#scope.end()
  }

  async #retry(commit: Commit, firstError: unknown): Promise<CommitResult> {
    const { store, clock } = this.#kernel
    for (let error = firstError; this.held; ) {
      this.#kernel.storeFailed(error)
      await this.#scope.waitFor(sleep(clock, STORE_RETRY_MS))
      if (!this.held) break
      try {
        return await store.commit(this.#lease, commit)
      } catch (again) {
        error = again
      }
    }
    return { status: 'lost' }
  }
}
