import { Refusal } from '../refusal.ts'
import { isWellFormedToken } from '../settings.ts'
import { fileAt } from '../state/files.ts'
import type { World } from '../state/world.ts'
import { readParams } from './body.ts'
import { Exchange, failure, type Method } from './exchange.ts'
import { ActiveFault, type Fault, type FaultOptions } from './faults.ts'
import { Overload, turnAway } from './overload.ts'
import type { Params } from './params.ts'
import { type MaybeReply, type Reply, replyWith } from './reply.ts'

/** An HTTP request, from either transport. */
export interface Incoming {
  /** The path and the query string. */
  readonly url: string
  readonly contentType: string | undefined
  readonly body: Buffer | string
  /** A signal that aborts when the caller hangs up. It is made on demand, as few calls wait. */
  readonly gone: () => AbortSignal
}

const ROUTE = /^\/(file\/)?bot([^/]*)\/(?:test\/)?([^?]*)\??(.*)$/s
const NOT_FROM_WEBHOOKS = /^(get.*|setwebhook|deletewebhook|close|logout)$/i

const unknownMethod: Method = () => {
  throw new Refusal(404, 'Not Found: method not found')
}

/** Takes a request to its method, by way of the faults in force. */
export class Dispatcher {
  readonly #world: World
  readonly #overload: Overload
  /** By lower-case name. */
  readonly #methods = new Map<string, { name: string; method: Method }>()
  #faults: ActiveFault[] = []

  constructor(world: World) {
    this.#world = world
    this.#overload = new Overload(world)
  }

  define(name: string, method: Method): void {
    const key = name.toLowerCase()
    this.#methods.set(key, { name: this.#methods.get(key)?.name ?? name, method })
  }

  addFault(options: FaultOptions): Fault {
    const fault = new ActiveFault(options)
    this.#faults.push(fault)
    return fault
  }

  handle({ url, contentType, body, gone }: Incoming): MaybeReply | Promise<MaybeReply> {
    try {
      const [, file, token, name = '', query = ''] = ROUTE.exec(url) ?? []
      if (token === undefined) throw new Refusal(404, 'Not Found')
      if (token !== this.#world.settings.token) this.#checkToken(token)
      return file ? this.#download(name) : this.#call(name, readParams(query, contentType, body), gone)
    } catch (error) {
      return replyWith(failure(error))
    }
  }

  async handleWebhookResponse(contentType: string | undefined, body: Buffer, gone: () => AbortSignal): Promise<void> {
    try {
      const params = readParams('', contentType, body)
      const name = params.text('method')
      if (name && !NOT_FROM_WEBHOOKS.test(name)) await this.#call(name, params, gone)
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
    }
  }

  #checkToken(encoded: string): void {
    const { settings } = this.#world
    const token = encoded.replace(/%3a/i, ':')
    if (token === settings.token) return
    if (isWellFormedToken(token)) throw new Refusal(401, 'Unauthorized')
    if (settings.malformedTokenStatus === 404) throw new Refusal(404, 'Not Found')
    throw new Refusal(401, 'Unauthorized: invalid token specified')
  }

  #download(path: string): Reply {
    const file = fileAt(this.#world, path)
    if (!file) throw new Refusal(404, 'Not Found')
    return { status: 200, contentType: 'application/octet-stream', body: file.bytes }
  }

  #call(givenName: string, params: Params, gone: () => AbortSignal): MaybeReply | Promise<MaybeReply> {
    const { name = givenName, method = unknownMethod } = this.#methods.get(givenName.toLowerCase()) ?? {}
    const exchange = new Exchange(this.#world, name, params, gone)
    const chatId = params.values.chat_id
    if (name !== 'getUpdates' && this.#overload.isReached(chatId)) return exchange.run(turnAway)
    const answer = this.#faults.length === 0 ? exchange.run(method) : this.#runWithFaults(exchange, method)
    return answer instanceof Promise ? this.#overload.track(chatId, answer) : answer
  }

  /** Latencies add up. Of the other faults, the oldest that wants the call gets it. */
  #runWithFaults(exchange: Exchange, method: Method): MaybeReply | Promise<MaybeReply> {
    let latency = 0
    let struck: ActiveFault | undefined
    for (const fault of this.#faults) {
      if (fault.latency === undefined) {
        if (!struck && fault.claims(exchange.call)) struck = fault
      } else if (fault.claims(exchange.call)) {
        latency += fault.latency
        fault.hit()
      }
    }
    if (this.#faults.some(({ isSpent }) => isSpent)) this.#faults = this.#faults.filter(({ isSpent }) => !isSpent)
    return struck || latency > 0 ? exchange.runWithFaults(method, latency, struck) : exchange.run(method)
  }
}
