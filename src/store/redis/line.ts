import { setTimeout as pause } from 'node:timers/promises'
import type { Client, Endpoint } from './clients.ts'
import { isRefusal, within } from './errors.ts'

const CONNECT_MS = 10_000
const RETRY_GAP_MS = 100

export interface LineEvents {
  /** Readies a new connection before anyone uses it. */
  readonly prepare?: (client: Client) => Promise<void>
  /** The connection ended, and not by `drop` or `close`. */
  readonly onLost?: () => void
}

/** One connection, made anew whenever it is asked for and gone. It keeps no timer: the sweeps ask often enough. */
export class Line {
  /** Set while it is ready. */
  client: Client | undefined
  readonly #endpoint: Endpoint
  readonly #events: LineEvents
  #attempt: Promise<Client> | undefined
  #candidate: Client | undefined
  #failedAt = Number.NEGATIVE_INFINITY
  #closed = false

  constructor(endpoint: Endpoint, events: LineEvents) {
    this.#endpoint = endpoint
    this.#events = events
  }

  connected(): Promise<Client> {
    if (this.client) return Promise.resolve(this.client)
    this.#attempt ??= this.#connect().finally(() => {
      this.#attempt = undefined
    })
    return this.#attempt
  }

  drop(): void {
    const { client } = this
    this.client = undefined
    client?.disconnect()
  }

  close(): void {
    this.#closed = true
    this.#candidate?.disconnect()
    this.drop()
  }

  async #connect(): Promise<Client> {
    if (performance.now() - this.#failedAt < RETRY_GAP_MS) await pause(RETRY_GAP_MS)
    if (this.#closed) throw new Error('The store is closed')
    const client = this.#endpoint.newClient()
    this.#candidate = client
    // `connect()` only says that the connection closed. These events say why.
    let reason: unknown
    const note = (error: unknown): void => {
      if (reason === undefined || isRefusal(error)) reason = error
    }
    client.on('error', note).on('node error', note)
    const ended = new Promise<never>((_, reject) => client.once('end', () => reject(new Error('Connection is closed'))))
    try {
      await within(CONNECT_MS, Promise.race([ended, client.connect().then(() => this.#events.prepare?.(client))]))
      // ioredis carries on in database 0 when the one asked for does not exist.
      if (isRefusal(reason)) throw reason
      if (this.#closed) throw new Error('The store is closed')
    } catch (error) {
      this.#failedAt = performance.now()
      client.disconnect()
      throw isRefusal(error) ? error : (reason ?? error)
    } finally {
      this.#candidate = undefined
    }
    ended.catch(() => {
      if (this.client !== client) return
      this.drop()
      this.#events.onLost?.()
    })
    this.client = client
    return client
  }
}
