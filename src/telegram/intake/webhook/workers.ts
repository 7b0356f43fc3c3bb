import { randomUUID } from 'node:crypto'
import { type Clock, sleep } from '../../../clock.ts'
import { SHARED } from '../../../kernel/names.ts'
import type { SharedValues } from '../../../kernel/shared-values.ts'

const LISTED_MS = 10_000
const RENEW_MS = 3000

type Listed = Record<string, number>

/** The live workers that serve the webhook. It tells the start of a bot from that of one more worker. */
export class WebhookWorkers {
  readonly #id = randomUUID()
  readonly #shared: SharedValues
  readonly #clock: Clock

  constructor(shared: SharedValues, clock: Clock) {
    this.#shared = shared
    this.#clock = clock
  }

  /** True for the first. */
  async join(): Promise<boolean> {
    return Object.keys(await this.#list(this.#clock.now() + LISTED_MS)).length === 1
  }

  async stayListed(signal: AbortSignal, storeFailed: (error: unknown) => void): Promise<void> {
    for (;;) {
      await sleep(this.#clock, RENEW_MS, signal)
      if (signal.aborted) return
      await this.join().catch(storeFailed)
    }
  }

  async leave(): Promise<void> {
    await this.#list(0)
  }

  async #list(until: number): Promise<Listed> {
    const now = this.#clock.now()
    const { value } = await this.#shared.change(SHARED.webhookWorkers, (sharedValue) => {
      const all = Object.entries({ ...(sharedValue.value as Listed), [this.#id]: until })
      return { value: Object.fromEntries(all.filter(([, listed]) => listed > now)), until: now + LISTED_MS }
    })
    return value as Listed
  }
}
