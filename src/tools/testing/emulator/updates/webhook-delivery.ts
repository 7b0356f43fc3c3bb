import type { QueuedUpdate, WebhookRecord } from '../state/records.ts'
import { draw, unixTime, type World } from '../state/world.ts'
import { queueKey } from './kinds.ts'
import { deliverable, discard } from './queue.ts'
import { type PostOutcome, WebhookClient } from './webhook-post.ts'

const GONE_FOR = 23 * 3_600_000

/** The updates of one queue key. Its head is in flight, ready, or waiting for a retry. */
interface Lane {
  readonly key: string
  readonly entries: QueuedUpdate[]
  failures: number
  cancelRetry?: () => void
}

export interface DeliveryHooks {
  /** A 2xx response's body, which may hold a call. */
  onResponse(contentType: string | undefined, body: Buffer): void
  /** The webhook has answered nothing but 410 for too long. */
  onGone(): void
}

/** Posts the queue to one webhook, until stopped. */
export class WebhookDelivery {
  readonly #world: World
  readonly #webhook: WebhookRecord
  readonly #hooks: DeliveryHooks
  readonly #client: WebhookClient
  readonly #lanes = new Map<string, Lane>()
  readonly #ready: Lane[] = []
  /** Updates that have no lane yet, as two stacks that make a queue. */
  #arrived: QueuedUpdate[] = []
  #next: QueuedUpdate[] = []
  #inFlight = 0
  #lastSuccessAt = Number.NEGATIVE_INFINITY
  #goneSince: number | undefined
  #stopped = false

  constructor(world: World, webhook: WebhookRecord, address: string, hooks: DeliveryHooks) {
    this.#world = world
    this.#webhook = webhook
    this.#hooks = hooks
    this.#client = new WebhookClient(webhook, address, world.clock, world.settings.webhookTimeout)
    this.#arrived = [...deliverable(world)]
    this.#pump()
  }

  add(entry: QueuedUpdate): void {
    this.#arrived.push(entry)
    this.#pump()
  }

  stop(): void {
    this.#stopped = true
    for (const lane of this.#lanes.values()) lane.cancelRetry?.()
    this.#client.close()
  }

  #pump(): void {
    const now = this.#world.clock.now()
    const connections = now - this.#lastSuccessAt <= 10_000 ? this.#webhook.maxConnections : 1
    while (!this.#stopped && this.#inFlight < connections) {
      this.#loadLanes()
      const lane = this.#ready.shift()
      const entry = lane?.entries[0]
      if (!lane || !entry) return
      if (entry.gone || entry.expiresAt < now) this.#advance(lane, entry)
      else void this.#send(lane, entry)
    }
  }

  #loadLanes(): void {
    for (;;) {
      if (this.#next.length === 0) [this.#next, this.#arrived] = [this.#arrived.reverse(), []]
      const entry = this.#next.at(-1)
      if (!entry) return
      const key = queueKey(entry.kind, entry.update)
      let lane = this.#lanes.get(key)
      if (!lane) {
        if (this.#lanes.size >= 2 * this.#webhook.maxConnections) return
        lane = { key, entries: [], failures: 0 }
        this.#lanes.set(key, lane)
        this.#ready.push(lane)
      }
      lane.entries.push(entry)
      this.#next.pop()
    }
  }

  async #send(lane: Lane, entry: QueuedUpdate): Promise<void> {
    this.#inFlight++
    entry.read = true
    const outcome = await this.#client.post(JSON.stringify(entry.update))
    this.#inFlight--
    if (this.#stopped) return
    if (outcome.ok) {
      this.#lastSuccessAt = this.#world.clock.now()
      this.#goneSince = undefined
      if (entry.repeats-- > 0) this.#ready.push(lane)
      else this.#advance(lane, entry)
      if (outcome.body.length > 0) this.#hooks.onResponse(outcome.contentType, outcome.body)
    } else {
      this.#retry(lane, entry, outcome)
    }
    this.#pump()
  }

  #advance(lane: Lane, entry: QueuedUpdate): void {
    discard(this.#world, entry)
    lane.entries.shift()
    lane.failures = 0
    if (lane.entries.length > 0) this.#ready.push(lane)
    else this.#lanes.delete(lane.key)
  }

  #retry(lane: Lane, entry: QueuedUpdate, failure: PostOutcome & { ok: false }): void {
    const world = this.#world
    const now = world.clock.now()
    this.#webhook.lastError = { date: unixTime(world), message: failure.error }
    this.#goneSince = failure.status === 410 ? (this.#goneSince ?? now) : undefined
    const backOff = lane.failures === 0 ? 0 : Math.min(2 ** lane.failures, draw(world, 60, 120))
    const delay = (failure.retryAfter ?? backOff) * 1000
    lane.failures++
    if (now - (this.#goneSince ?? now) > GONE_FOR) this.#hooks.onGone()
    else if (now + delay > entry.expiresAt) this.#advance(lane, entry)
    else if (delay === 0) this.#ready.push(lane)
    else {
      lane.cancelRetry = world.clock.after(delay, () => {
        this.#ready.push(lane)
        this.#pump()
      })
    }
  }
}
