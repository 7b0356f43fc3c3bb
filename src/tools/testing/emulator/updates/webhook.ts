import type { WebhookInfo } from 'grammy/types'
import { sleep } from '../../../../clock.ts'
import { badRequest, tooManyRequests } from '../refusal.ts'
import type { WebhookRecord } from '../state/records.ts'
import { unixTime, type World } from '../state/world.ts'
import type { Params } from '../wire/params.ts'
import { Described } from '../wire/reply.ts'
import type { Polling } from './polling.ts'
import { deliverable, dropPending, setAllowed } from './queue.ts'
import { type DeliveryHooks, WebhookDelivery } from './webhook-delivery.ts'
import { checkWebhookUrl, loopbackAddress } from './webhook-post.ts'

/** The methods that set, delete and describe the webhook. */
export class Webhook {
  readonly #world: World
  readonly #polling: Polling
  readonly #onResponse: DeliveryHooks['onResponse']
  #delivery: WebhookDelivery | undefined
  #lastSetAt = Number.NEGATIVE_INFINITY
  /** Aborted when a later call overtakes a `setWebhook` that is still under way. */
  #setup: AbortController | undefined

  constructor(world: World, polling: Polling, onResponse: DeliveryHooks['onResponse']) {
    this.#world = world
    this.#polling = polling
    this.#onResponse = onResponse
    world.onQueued.push((entry) => this.#delivery?.add(entry))
  }

  set(params: Params, gone: () => AbortSignal): Described | Promise<Described> {
    const world = this.#world
    const url = params.text('url')
    if (!url) return this.delete(params)
    if (world.clock.now() < this.#lastSetAt + 1000) throw tooManyRequests(1)
    this.#lastSetAt = world.clock.now()
    const wanted = readWebhook(url, params)
    setAllowed(world, params.lenientJson('allowed_updates'))
    const drop = params.flag('drop_pending_updates')
    if (!drop && isSame(world.state.webhook, wanted)) return new Described('Webhook is already set')
    this.#setup?.abort()
    this.#polling.terminate('terminated by setWebhook request')
    if (drop) dropPending(world)
    return world.settings.webhookSetupTime > 0 ? this.#installSlowly(wanted, gone()) : this.#install(wanted)
  }

  delete(params: Params): Described {
    const wasSet = this.#world.state.webhook !== undefined
    this.#setup?.abort()
    this.#remove()
    if (params.flag('drop_pending_updates')) dropPending(this.#world)
    return new Described(wasSet ? 'Webhook was deleted' : 'Webhook is already deleted')
  }

  info(): WebhookInfo {
    const { webhook, queue } = this.#world.state
    return {
      url: webhook?.url ?? '',
      has_custom_certificate: webhook?.certificate !== undefined,
      pending_update_count: [...deliverable(this.#world)].length,
      last_error_date: webhook?.lastError?.date,
      last_error_message: webhook?.lastError?.message,
      max_connections: webhook?.maxConnections,
      allowed_updates: queue.allowed as WebhookInfo['allowed_updates'],
    }
  }

  /** Starts posting to the webhook that is set, unless that is under way. */
  resume(): void {
    const world = this.#world
    const { webhook } = world.state
    if (!webhook || this.#delivery) return
    const address = loopbackAddress(new URL(webhook.url))
    if (address) {
      const hooks = { onResponse: this.#onResponse, onGone: () => this.#remove() }
      this.#delivery = new WebhookDelivery(world, webhook, address, hooks)
    } else {
      webhook.lastError = { date: unixTime(world), message: 'The emulator posts to loopback addresses only' }
    }
  }

  pause(): void {
    this.#delivery?.stop()
    this.#delivery = undefined
  }

  #remove(): void {
    this.pause()
    this.#world.state.webhook = undefined
  }

  #install(webhook: WebhookRecord): Described {
    this.pause()
    this.#polling.terminate('terminated by setWebhook request')
    this.#world.state.webhook = webhook
    this.resume()
    return new Described('Webhook was set')
  }

  async #installSlowly(webhook: WebhookRecord, gone: AbortSignal): Promise<Described> {
    const setup = new AbortController()
    this.#setup = setup
    gone.addEventListener('abort', () => setup.abort())
    await sleep(this.#world.clock, this.#world.settings.webhookSetupTime, setup.signal)
    if (setup.signal.aborted) return this.#polling.conflict('terminated by other setWebhook', gone)
    return this.#install(webhook)
  }
}

function readWebhook(url: string, params: Params): WebhookRecord {
  checkWebhookUrl(url)
  const secret = params.text('secret_token') ?? ''
  if (secret.length > 256) throw badRequest('secret token is too long')
  if (!/^[\w-]*$/.test(secret)) throw badRequest('secret token contains unallowed characters')
  const certificate = params.upload('certificate')?.bytes.toString()
  return { url, secret, certificate, maxConnections: params.clamped('max_connections', 1, 100, 40) }
}

function isSame(current: WebhookRecord | undefined, wanted: WebhookRecord): boolean {
  const fields = ['url', 'secret', 'certificate', 'maxConnections'] as const
  return fields.every((field) => current?.[field] === wanted[field])
}
