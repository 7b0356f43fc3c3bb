import { setImmediate } from 'node:timers/promises'
import type { Api } from 'grammy'
import type { Update } from 'grammy/types'
import { dateOf } from '../../chart/update.ts'
import { type Clock, monotonic, sleep } from '../../clock.ts'
import type { IntakeProgress } from '../../kernel/intake-progress.ts'
import { STORE_RETRY_MS } from '../../kernel/mailbox.ts'
import type { Reporter } from '../../kernel/reporter.ts'
import type { KeyValues, Presence } from '../../store/contract.ts'
import { apiSignal } from '../client.ts'
import { classify } from '../errors.ts'
import { BadTokenError, retry } from '../retry.ts'
import { PollingLease } from './polling-lease.ts'
import { isUpdate } from './receive.ts'

const LEASE_CHECK_MS = 1000
/** Some servers answer an empty poll at once. */
const SHORTEST_EMPTY_POLL_MS = 100

export interface PollerParts {
  readonly api: Api
  readonly clock: Clock
  readonly reporter: Reporter
  readonly shared: KeyValues
  readonly presence: Presence
  readonly progress: IntakeProgress
  readonly allowedUpdates: readonly string[]
  readonly dropPendingUpdates: boolean
  readonly batchSize: number
  readonly timeoutSeconds: number
  /** Resolves once all are durable. */
  store(updates: readonly Update[]): Promise<void>
  storeFailed(error: unknown): void
  /** Polling cannot go on. */
  fail(error: Error): void
}

/** Long polling, on whichever worker holds the lease. The others stand by. */
export class Poller {
  readonly #parts: PollerParts
  readonly #lease: PollingLease
  readonly #stopped = new AbortController()
  #polling: { readonly controller: AbortController; readonly done: Promise<void> } | undefined
  #watching: Promise<void> | undefined
  /** Telegram holds nothing but what is on its way here. */
  #upToDate = false

  constructor(parts: PollerParts) {
    this.#parts = parts
    this.#lease = new PollingLease(parts.shared, parts.presence)
  }

  async start(): Promise<void> {
    // A worker that takes over later must not drop what came in meanwhile.
    await this.#checkLease(this.#parts.dropPendingUpdates)
    this.#watching = this.#watch()
  }

  /** With `release`, a standby takes over at once. */
  async stop(release: boolean): Promise<void> {
    this.#stopped.abort()
    this.#polling?.controller.abort()
    if (!release) return
    await Promise.all([this.#watching, this.#polling?.done])
    if (this.#polling) await this.#fallBehind()
    await this.#lease.release().catch(this.#parts.storeFailed)
  }

  async #watch(): Promise<void> {
    const { signal } = this.#stopped
    for (;;) {
      await sleep(this.#parts.clock, LEASE_CHECK_MS, signal)
      if (signal.aborted) return
      await this.#checkLease(false)
    }
  }

  async #checkLease(dropPending: boolean): Promise<void> {
    const held = await this.#lease.hold().catch(this.#parts.storeFailed)
    if (held === false) {
      this.#polling?.controller.abort()
      this.#polling = undefined
    } else if (held && !this.#polling && !this.#stopped.signal.aborted) {
      const controller = new AbortController()
      const reported = this.#fallBehind()
      this.#polling = { controller, done: this.#poll(controller.signal, dropPending, reported) }
      await reported
    } else if (held && this.#upToDate) await this.#parts.progress.upToDate().catch(this.#parts.storeFailed)
  }

  #fallBehind(upTo?: number): Promise<void> {
    this.#upToDate = false
    return this.#parts.progress.behind(upTo).catch(this.#parts.storeFailed)
  }

  /** A poll that closely follows another may be cut to one update, so such a batch does not show that all are in. */
  async #noteBatch(updates: readonly Update[], confirmed: boolean): Promise<void> {
    const { clock, progress, storeFailed, batchSize } = this.#parts
    if (updates.length >= batchSize) {
      // Not awaited, since a backlog is the one time that polling must be quick.
      const now = clock.now()
      void this.#fallBehind(Math.max(...updates.map((update) => dateOf(update, now) ?? 0)))
    } else if (!this.#upToDate && (confirmed || updates.length !== 1)) {
      this.#upToDate = true
      await progress.upToDate().catch(storeFailed)
    }
  }

  async #poll(signal: AbortSignal, dropPending: boolean, reported: Promise<void>): Promise<void> {
    const { api, clock, reporter, allowedUpdates, fail, batchSize, timeoutSeconds } = this.#parts
    const retryOptions = { clock, reporter, signal }
    const refused = async (error: unknown): Promise<undefined> => {
      if (error instanceof BadTokenError) fail(error)
      else reporter.problem('telegram', 'Telegram refused a call that polling needs', error)
      await sleep(clock, LEASE_CHECK_MS, signal)
    }
    reporter.log.info({}, 'Polling for updates')
    if (dropPending) {
      await retry(retryOptions, () => api.deleteWebhook({ drop_pending_updates: true }, apiSignal(signal))).catch(
        refused,
      )
    }
    // One try, which a server with no webhooks may refuse. If there is a webhook, a poll's 409 calls for another.
    const removeWebhook = (): Promise<boolean> => api.deleteWebhook({}, apiSignal(signal)).catch(() => false)
    let webhookRemoved = dropPending || (await removeWebhook())
    let offset: number | undefined
    const poll = (): Promise<Update[]> => {
      // Overdue timers wait to hear that nothing is left, which a long poll would keep to itself.
      const timeout = this.#upToDate ? timeoutSeconds : 0
      const query = { offset, limit: batchSize, timeout, allowed_updates: allowedUpdates as never }
      return api.getUpdates(query, apiSignal(signal)).catch(async (error) => {
        if (this.#upToDate && !signal.aborted) await this.#fallBehind()
        if (!webhookRemoved && classify(error).kind === 'conflict') webhookRemoved = await removeWebhook()
        throw error
      })
    }
    await reported
    while (!signal.aborted) {
      const startedAt = monotonic(clock)
      const wasUpToDate = this.#upToDate
      const batch = await retry(retryOptions, poll).catch(refused)
      if (!Array.isArray(batch)) continue
      const updates = batch.filter(isUpdate)
      if (!(await this.#store(updates, signal))) return
      await this.#noteBatch(updates, offset !== undefined)
      // Ids can start again lower, so the offset follows the latest batch, and is dropped once it has done its work.
      const last = updates.at(-1)
      offset = last && last.update_id + 1
      // With no backlog, the turns just stored send their commit first, and the next poll is made while that is away.
      if (updates.length < batchSize) for (let turn = 0; turn < 2; turn++) await setImmediate()
      const tookMs = monotonic(clock) - startedAt
      if (!last && wasUpToDate && tookMs < SHORTEST_EMPTY_POLL_MS) await sleep(clock, SHORTEST_EMPTY_POLL_MS, signal)
    }
  }

  /** The next poll confirms these, so there is none until they are stored. */
  async #store(updates: readonly Update[], signal: AbortSignal): Promise<boolean> {
    while (!signal.aborted) {
      try {
        if (updates.length > 0) await this.#parts.store(updates)
        return true
      } catch (error) {
        this.#upToDate = false
        this.#parts.storeFailed(error)
        await sleep(this.#parts.clock, STORE_RETRY_MS, signal)
      }
    }
    return false
  }
}
