import type { Api } from 'grammy'
import { monotonic, sleep } from '../../../clock.ts'
import { type IntakeProgress, LONGEST_WAIT_MS } from '../../../kernel/intake-progress.ts'
import { apiSignal } from '../../client.ts'
import { classify } from '../../errors.ts'
import { BadTokenError, type RetryOptions } from '../../retry.ts'

const BEAT_MS = 1000
/** With a revoked token no update comes, so nothing else would tell. */
const TOKEN_CHECK_MS = 60_000

export interface WatcherParts extends RetryOptions {
  readonly api: Api
  readonly progress: IntakeProgress
  /** Has Telegram try its waiting updates at once. */
  retryNow(): Promise<unknown>
  storeFailed(error: unknown): void
  fail(error: Error): void
}

/** Reports whether Telegram holds updates that the webhook has not had, and notices a revoked token. */
export class WebhookWatcher {
  readonly #parts: WatcherParts
  #behind: { readonly since: number; pending: number } | undefined
  #askedAt: number

  constructor(parts: WatcherParts) {
    this.#parts = parts
    this.#askedAt = monotonic(parts.clock)
  }

  /** Resolves after the first report, and goes on until the signal aborts. */
  async start(): Promise<void> {
    const { clock, signal, storeFailed } = this.#parts
    await this.#noteOutage().catch(storeFailed)
    void (async () => {
      for (; !signal.aborted; await sleep(clock, BEAT_MS, signal)) await this.#beat().catch(storeFailed)
    })()
  }

  /** There has been an outage when no worker has reported lately. */
  async #noteOutage(): Promise<void> {
    const { clock, progress } = this.#parts
    if (this.#behind || (await progress.isUpToDate())) return
    this.#behind = { since: monotonic(clock), pending: Number.POSITIVE_INFINITY }
    await progress.behind()
  }

  async #beat(): Promise<void> {
    const { clock, progress, retryNow, signal } = this.#parts
    await this.#noteOutage()
    const behind = this.#behind
    const now = monotonic(clock)
    const info = behind || now - this.#askedAt >= TOKEN_CHECK_MS ? await this.#ask() : undefined
    if (signal.aborted) return
    // A busy bot may never be found with nothing pending.
    if (!behind || (info && !info.pending) || now - behind.since >= LONGEST_WAIT_MS) {
      this.#behind = undefined
      return progress.upToDate()
    }
    if (!info || info.pending >= behind.pending) return
    // After failed deliveries, Telegram's next try may be two minutes away.
    if (info.failing && behind.pending === Number.POSITIVE_INFINITY) await retryNow().catch(() => {})
    behind.pending = info.pending
    await progress.behind()
  }

  async #ask(): Promise<{ readonly pending: number; readonly failing: boolean } | undefined> {
    const { api, clock, signal, fail } = this.#parts
    this.#askedAt = monotonic(clock)
    try {
      const {
        url,
        pending_update_count: pending,
        last_error_date: failedAt,
      } = await api.getWebhookInfo(apiSignal(signal))
      return { pending: url ? pending : 0, failing: failedAt !== undefined }
    } catch (error) {
      const { kind } = classify(error)
      if (kind === 'unauthorized') fail(new BadTokenError())
      return kind === 'refused' ? { pending: 0, failing: false } : undefined
    }
  }
}
