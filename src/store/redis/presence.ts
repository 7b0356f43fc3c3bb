import { setTimeout as pause } from 'node:timers/promises'
import type { Presence } from '../contract.ts'
import type { Endpoint } from './clients.ts'
import { isForbidden, within } from './errors.ts'
import { Line } from './line.ts'
import type { Link } from './link.ts'
import type { Shard } from './shard.ts'

/** Well within the time after which presence.lua takes a worker to be gone. */
const RETRY_MS = 200
const START_PATIENCE_MS = 1000
/** Behind a proxy, Redis may never see the subscription where the script runs. */
const RESUBSCRIBE_GAP_MS = 10_000

/** Keeps this connection's channel subscribed on each master, and says so to the shards. See presence.lua. */
export class RedisPresence implements Presence {
  readonly #id: string
  readonly #channel: string
  readonly #link: Link
  readonly #shards: readonly Shard[]
  readonly #lines = new Map<string, Line>()
  #starting: Promise<void> | undefined
  #started = false
  #recovering = false
  #maySubscribe = true
  #resubscribedAt = Number.NEGATIVE_INFINITY
  #closed = false

  constructor(id: string, wakeChannel: string, link: Link, shards: readonly Shard[]) {
    this.#id = id
    this.#channel = `${wakeChannel}:${id}`
    this.#link = link
    this.#shards = shards
  }

  /** Comes before the first claim, of which the worker may die. Undefined once that is done. */
  start(): Promise<void> | undefined {
    if (this.#started) return undefined
    this.#starting ??= within(START_PATIENCE_MS, this.#subscribeAndTell())
      .catch(() => void this.#recover())
      .then(() => {
        this.#started = true
      })
    return this.#starting
  }

  /** Travels with the other operations of this tick. It does nothing before `start`. */
  renew(shards = this.#shards): void {
    if (!this.#started) return
    this.#tell(shards).catch(() => this.#recover())
    void this.#subscribe()
  }

  async announce(): Promise<string> {
    this.renew(this.#shards.slice(0, 1))
    await this.start()
    return this.#id
  }

  async isGone(id: string): Promise<boolean> {
    return (await this.#shards[0]?.run<1 | null>('isGone', id)) === 1
  }

  close(): void {
    this.#closed = true
    for (const line of this.#lines.values()) line.close()
  }

  async #subscribeAndTell(): Promise<void> {
    await this.#subscribe()
    await this.#tell(this.#shards)
  }

  async #tell(shards: readonly Shard[]): Promise<void> {
    const lines = [...this.#lines.values()]
    const subscribed = lines.length > 0 && lines.every((line) => line.client)
    const counts = await Promise.all(shards.map((shard) => shard.run<number | null>('announce', this.#id)))
    if (!subscribed || !counts.includes(0) || performance.now() - this.#resubscribedAt < RESUBSCRIBE_GAP_MS) return
    // The connection died unnoticed, or its address leads to another server by now.
    this.#resubscribedAt = performance.now()
    for (const line of lines) line.drop()
    void this.#recover()
  }

  /** Never rejects: a worker that cannot be seen only leaves its leases to run out. */
  async #subscribe(): Promise<void> {
    if (!this.#maySubscribe || this.#closed) return
    const masters = await this.#link.masters().catch(() => undefined)
    if (!masters || this.#closed) return
    for (const [label, line] of this.#lines) {
      // A node that a failover has made a replica may be a master again.
      if (line.client || masters.some((master) => master.label === label)) continue
      line.close()
      this.#lines.delete(label)
    }
    const subscribeTo = (master: Endpoint): Promise<unknown> =>
      this.#lineTo(master)
        .connected()
        .catch((error) => {
          if (isForbidden(error)) this.#maySubscribe = false
        })
    await Promise.all(masters.map(subscribeTo))
  }

  #lineTo(master: Endpoint): Line {
    const line =
      this.#lines.get(master.label) ??
      new Line(master, {
        prepare: async (client) => void (await client.subscribe(this.#channel)),
        onLost: () => void this.#recover(),
      })
    this.#lines.set(master.label, line)
    return line
  }

  /** Gives a sign of life as soon as Redis can be reached, without waiting for the next sweep. */
  async #recover(): Promise<void> {
    if (this.#recovering) return
    this.#recovering = true
    while (!this.#closed) {
      const subscribing = this.#subscribe()
      try {
        await this.#tell(this.#shards)
        await within(START_PATIENCE_MS, subscribing).catch(() => {})
        await this.#tell(this.#shards)
        break
      } catch {
        await pause(RETRY_MS, undefined, { ref: false })
      }
    }
    this.#recovering = false
  }
}
