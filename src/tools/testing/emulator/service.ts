import type { ApiResponse } from 'grammy/types'
import { checkInteger, overTheWire } from './checks.ts'
import { methods } from './methods/index.ts'
import { Refusal } from './refusal.ts'
import { restoreState } from './state/saved.ts'
import { cancelTimers, type World } from './state/world.ts'
import { Polling } from './updates/polling.ts'
import { Webhook } from './updates/webhook.ts'
import { Dispatcher } from './wire/dispatcher.ts'
import { InProcess } from './wire/in-process.ts'
import { type Listening, serve } from './wire/server.ts'

type Implementation = (
  payload: Readonly<Record<string, unknown>>,
) => ApiResponse<unknown> | Promise<ApiResponse<unknown>>

/** The side that faces the bot: the methods, both transports and the delivery of updates. */
export class Service {
  readonly dispatcher: Dispatcher
  readonly inProcess: InProcess
  readonly #world: World
  readonly #polling: Polling
  readonly #webhook: Webhook
  #listening: Promise<Listening> | undefined

  constructor(world: World) {
    const dispatcher = new Dispatcher(world)
    const inProcess = new InProcess(dispatcher)
    const polling = new Polling(world)
    const webhook = new Webhook(world, polling, (type, body) => inProcess.runWebhookResponse(type, body))
    for (const [name, method] of Object.entries(methods)) dispatcher.define(name, method)
    dispatcher.define('getUpdates', (_, params, gone) => polling.getUpdates(params, gone))
    dispatcher.define('setWebhook', (_, params, gone) => webhook.set(params, gone))
    dispatcher.define('deleteWebhook', (_, params) => webhook.delete(params))
    dispatcher.define('getWebhookInfo', () => webhook.info())
    this.dispatcher = dispatcher
    this.inProcess = inProcess
    this.#world = world
    this.#polling = polling
    this.#webhook = webhook
  }

  async listen(port: number): Promise<string> {
    checkInteger('The port', port, 0, 65_535)
    if (this.#listening) throw new Error('The emulator is already listening. Keep the URL, or close() it first.')
    this.#listening = serve(this.dispatcher, port)
    try {
      const { root } = await this.#listening
      this.#webhook.resume()
      return root
    } catch (error) {
      this.#listening = undefined
      throw error
    }
  }

  async close(): Promise<void> {
    const listening = this.#listening
    this.#listening = undefined
    cancelTimers(this.#world)
    this.#webhook.pause()
    this.inProcess.hangUp()
    this.#world.changes.emit({ type: 'close' })
    await (await listening?.catch(() => undefined))?.close()
  }

  implement(name: string, implementation: Implementation): void {
    this.dispatcher.define(name, async (_, params) => {
      const response = await implementation(params.values)
      if (typeof response?.ok !== 'boolean') {
        throw new TypeError(`The implementation of ${name} gave no Bot API response. Return { ok: true, result }.`)
      }
      if (response.ok) return overTheWire(response).result
      throw new Refusal(response.error_code, response.description, response.parameters)
    })
  }

  restore(saved: Uint8Array): void {
    restoreState(this.#world, saved)
    cancelTimers(this.#world)
    this.#webhook.pause()
    this.#webhook.resume()
    if (this.#world.state.webhook) this.#polling.terminate('terminated by setWebhook request')
    this.#polling.wake()
    this.#world.changes.emit({ type: 'restore' })
  }
}
