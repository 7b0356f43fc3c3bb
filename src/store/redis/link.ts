import type { Redis } from 'ioredis'
import { type Client, type Endpoint, isCluster, nodeEndpoint } from './clients.ts'
import { explain, isForbidden, isRefusal, NoAnswer, within } from './errors.ts'
import { Line } from './line.ts'
import type { Script } from './script.ts'

const ANSWER_MS = 4000

export interface LinkEvents {
  readonly onWarning: (message: string) => void
  readonly onMessage: (message: string) => void
}

/** Our two connections to Redis: one runs the script, and one hears of work. */
export class Link {
  readonly endpoint: Endpoint
  readonly #script: Script
  readonly #channel: string
  readonly #onWarning: (message: string) => void
  readonly #commands: Line
  readonly #news: Line
  /** The shards that cannot be reached, by their prefix. */
  readonly #failing = new Set<string>()
  #everAnswered = false
  #away = false
  #maySubscribe = true

  constructor(endpoint: Endpoint, script: Script, channel: string, { onWarning, onMessage }: LinkEvents) {
    this.endpoint = endpoint
    this.#script = script
    this.#channel = channel
    this.#onWarning = onWarning
    this.#commands = new Line(endpoint, {
      onLost: () => this.#noteAway(`The connection to ${endpoint.label} closed.`),
    })
    this.#news = new Line(endpoint, {
      prepare: async (client) => {
        client.on('message', (_: string, message: string) => onMessage(message))
        await client.subscribe(channel)
      },
    })
  }

  /** Runs the script once at most. After a rejection, no one can tell whether it ran. */
  async evaluate(shard: string, args: (string | Buffer)[]): Promise<unknown[]> {
    const { sha, source } = this.#script
    const keys = [shard, `${shard}probe`]
    let client = this.#commands.client
    let expired = false
    const send = async (): Promise<unknown> => {
      client ??= await this.#commands.connected()
      if (expired) return
      return client.call('evalsha', [sha, '2', ...keys, ...args]).catch((error: Error) => {
        if (expired || !error.message.startsWith('NOSCRIPT')) throw error
        return client?.call('eval', [source, '2', ...keys, ...args])
      })
    }
    try {
      const replies = await within(ANSWER_MS, send())
      this.#noteAnswer(shard)
      return replies as unknown[]
    } catch (error) {
      expired = true
      const failure = explain(error, this.endpoint.label)
      if (!isRefusal(error)) {
        this.#failing.add(shard)
        this.#noteAway(failure.message)
        if (client && client === this.#commands.client) this.#recover(client, error)
      }
      throw failure
    }
  }

  /** Runs `use` on each server that takes writes. */
  async onEachMaster<Result>(use: (server: Client) => Promise<Result>): Promise<Result[]> {
    try {
      const client = await within(ANSWER_MS, this.#commands.connected())
      return await Promise.all((isCluster(client) ? client.nodes('master') : [client]).map(use))
    } catch (error) {
      throw explain(error, this.endpoint.label)
    }
  }

  /** A way to each server that takes writes. */
  async masters(): Promise<Endpoint[]> {
    if (!this.endpoint.isCluster) return [this.endpoint]
    return this.onEachMaster(async (node) => nodeEndpoint(node as Redis))
  }

  /** Subscribes unless it has. Without that, work still gets found, by the sweeps. */
  async listen(): Promise<void> {
    if (!this.#maySubscribe) return
    await this.#news.connected().catch((error) => {
      if (!this.#maySubscribe || !isForbidden(error)) return
      this.#maySubscribe = false
      this.#onWarning(
        `Redis does not let this user subscribe to ${this.#channel}, so work that another process stored starts up to a second late, and a killed worker's chats wait for their leases to run out. Allow the channels ${this.#channel}*.`,
      )
    })
  }

  close(): void {
    this.#commands.close()
    this.#news.close()
  }

  #recover(client: Client, error: unknown): void {
    if (isCluster(client)) {
      client.refreshSlotsCache()
    } else if (error instanceof NoAnswer || String(error).includes('READONLY')) {
      // The address may lead to another server by now.
      this.#commands.drop()
      this.#news.drop()
    }
  }

  #noteAway(message: string): void {
    if (this.#away || !this.#everAnswered) return
    this.#away = true
    this.#onWarning(`${message} Trying again.`)
  }

  #noteAnswer(shard: string): void {
    this.#everAnswered = true
    this.#failing.delete(shard)
    if (!this.#away || this.#failing.size > 0) return
    this.#away = false
    this.#onWarning(`${this.endpoint.label} is back.`)
  }
}
