import { readFile } from 'node:fs/promises'
import { isAbsolute } from 'node:path'
import { Api, type ApiClientOptions, type Transformer } from 'grammy'
import type { Transport } from './transport.ts'

export const DEFAULT_API_ROOT = 'https://api.telegram.org'

/** grammY types its signals after a polyfill, which the platform's own satisfies at run time. */
export type ApiSignal = Parameters<Api['getMe']>[0]

export const apiSignal = (signal: AbortSignal): ApiSignal => signal as unknown as ApiSignal

type RawMethods = Record<string, (payload: unknown) => Promise<unknown>>

export interface TelegramSettings {
  readonly token: string
  readonly apiRoot: string
  readonly transport: Transport
  /** The author's API transformers. */
  readonly transformers: () => readonly Transformer[]
}

/** The bot's way to the Bot API: grammY's client, with the author's transformers. */
export class Telegram {
  readonly api: Api
  readonly #settings: TelegramSettings
  readonly #options: ApiClientOptions

  constructor(settings: TelegramSettings) {
    this.#settings = settings
    this.#options = { apiRoot: settings.apiRoot, fetch: settings.transport.fetch as ApiClientOptions['fetch'] }
    this.api = this.newApi()
  }

  /** A client of its own for a turn or a task. Each call first waits for `before`. */
  newApi(before?: (method: string, payload: Readonly<Record<string, unknown>>) => Promise<void>): Api {
    const api = new Api(this.#settings.token, this.#options)
    api.config.use(...this.#settings.transformers())
    if (before) {
      api.config.use(async (previous, method, payload, signal) => {
        await before(method, payload ?? {})
        return previous(method, payload, signal)
      })
    }
    return api
  }

  call(method: string, payload: Readonly<Record<string, unknown>>): Promise<unknown> {
    const send = (this.api.raw as unknown as RawMethods)[method] as RawMethods[string]
    return send(payload)
  }

  /** The request behind a call, for a client that has its own transformers. */
  fetchMethod(method: string, request: Parameters<Transport['fetch']>[1]): ReturnType<Transport['fetch']> {
    const { apiRoot, token, transport } = this.#settings
    return transport.fetch(`${apiRoot}/bot${token}/${method}`, request)
  }

  async download(fileId: string, signal: AbortSignal): Promise<Uint8Array> {
    const { apiRoot, token, transport } = this.#settings
    const { file_path: path } = await this.api.getFile(fileId, apiSignal(signal))
    if (path === undefined) throw new Error('Telegram gave no path for this file. Ask the user to send it again.')
    // A self-hosted server in local mode names a file on its own disk.
    if (isAbsolute(path) && apiRoot !== DEFAULT_API_ROOT) return readFile(path)
    const answer = await transport.fetch(`${apiRoot}/file/bot${token}/${encodeURI(path)}`, { signal })
    if (answer.status !== 200) throw new Error(`Downloading the file failed with status ${answer.status}.`)
    return new Uint8Array(await answer.arrayBuffer())
  }

  close(): Promise<void> {
    return this.#settings.transport.close()
  }
}

/** Whether a direct call would show in the chat, and so must wait for the replies queued there. */
export const writesToChat = (method: string, payload: Readonly<Record<string, unknown>>, chatId?: number): boolean =>
  chatId !== undefined && String(payload.chat_id) === String(chatId) && !/^(get|sendChatAction$)/.test(method)

export const isAnswer = (method: string): boolean => method.startsWith('answer')
