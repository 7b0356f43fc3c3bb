import { readFile } from 'node:fs/promises'
import { isAbsolute } from 'node:path'
import { Api, type ApiClientOptions, GrammyError, HttpError, type Transformer } from 'grammy'
import type { ApiResponse } from 'grammy/types'
import { withInputFiles } from '../message/index.ts'
import type { OutgoingCall } from '../message/outgoing.ts'
import { parseAnswer, type Transport } from './transport.ts'

export const DEFAULT_API_ROOT = 'https://api.telegram.org'

/** grammY types its signals after a polyfill, which the platform's own satisfies at run time. */
export type ApiSignal = Parameters<Api['getMe']>[0]

export const apiSignal = (signal: AbortSignal): ApiSignal => signal as unknown as ApiSignal

const MIB = 2 ** 20
/** The transport ends a call that has gone silent. grammY's own limit would also end a long upload. */
const LONGEST_CALL_SECONDS = 3600
const JSON_HEADERS = { 'content-type': 'application/json' }

type RawMethods = Record<string, (payload: unknown) => Promise<unknown>>

export interface TelegramSettings {
  readonly token: string
  readonly apiRoot: string
  readonly environment: 'prod' | 'test'
  readonly uploadBytes: number | undefined
  readonly transport: Transport
  /** The author's API transformers. */
  readonly transformers: () => readonly Transformer[]
}

/** The bot's way to the Bot API: grammY's client, with the author's transformers. */
export class Telegram {
  /** The most that the server takes as one file. */
  readonly uploadBytes: number
  readonly #settings: TelegramSettings
  readonly #botPath: string
  readonly #options: ApiClientOptions
  #shared: { readonly api: Api; readonly transformers: number } | undefined

  constructor(settings: TelegramSettings) {
    this.#settings = settings
    const { apiRoot, environment, token, transport } = settings
    // A server of one's own may be in local mode, and nothing tells whether it is.
    this.uploadBytes = settings.uploadBytes ?? (apiRoot === DEFAULT_API_ROOT ? 50 : 2000) * MIB
    this.#botPath = `bot${token}${environment === 'test' ? '/test' : ''}`
    const fetch = transport.fetch as ApiClientOptions['fetch']
    this.#options = { apiRoot, environment, fetch, timeoutSeconds: LONGEST_CALL_SECONDS }
  }

  /** Made anew when the author has added a transformer since. */
  get api(): Api {
    const transformers = this.#settings.transformers().length
    if (this.#shared?.transformers !== transformers) this.#shared = { api: this.newApi(), transformers }
    return this.#shared.api
  }

  /** A client of its own for a turn or a task. Each call first waits for `before`, which may give another payload. */
  newApi(before?: (method: string, payload: OutgoingCall['payload']) => Promise<unknown>): Api {
    const api = new Api(this.#settings.token, this.#options)
    api.config.use(...this.#settings.transformers())
    if (before) {
      api.config.use(async (previous, method, payload, signal) => {
        const changed = (await before(method, payload ?? {})) as typeof payload | undefined
        return previous(method, changed ?? payload, signal)
      })
    }
    return api
  }

  /** Makes a stored call. With `needsResult` false, a success may give `true` in place of its result. */
  call(
    { method, payload, files }: Pick<OutgoingCall, 'method' | 'payload' | 'files'>,
    needsResult: boolean,
  ): Promise<unknown> {
    // grammY's client costs about as much as all the rest of a turn. Only transformers, uploads and nulls need it.
    const body = files || this.#settings.transformers().length > 0 ? undefined : JSON.stringify(payload)
    if (body !== undefined && !body.includes(':null')) return this.#post(method, payload, body, needsResult)
    const send = (this.api.raw as unknown as RawMethods)[method] as RawMethods[string]
    return send(files ? withInputFiles(payload) : payload)
  }

  async #post(method: string, payload: OutgoingCall['payload'], body: string, needsResult: boolean): Promise<unknown> {
    let answer: ApiResponse<unknown>
    try {
      const response = await this.fetchMethod(method, { method: 'POST', headers: JSON_HEADERS, body })
      const reading = response.text()
      const text = typeof reading === 'string' ? reading : await reading
      if (!needsResult && text.startsWith('{"ok":true')) return true
      answer = Object(parseAnswer(response.status, text))
    } catch (error) {
      throw new HttpError(`Network request for '${method}' failed!`, error)
    }
    if (answer.ok) return answer.result
    throw new GrammyError(`Call to '${method}' failed!`, answer, method, payload)
  }

  /** The request behind a call, for a client that has its own transformers. */
  fetchMethod(method: string, request: Parameters<Transport['fetch']>[1]): ReturnType<Transport['fetch']> {
    const { apiRoot, transport } = this.#settings
    return transport.fetch(`${apiRoot}/${this.#botPath}/${method}`, request)
  }

  async download(fileId: string, signal: AbortSignal): Promise<Uint8Array> {
    const { apiRoot, token, transport } = this.#settings
    const { file_path: path } = await this.api.getFile(fileId, apiSignal(signal))
    if (path === undefined) throw new Error('Telegram gave no path for this file. Ask the user to send it again.')
    // A self-hosted server in local mode names a file on its own disk.
    if (isAbsolute(path) && apiRoot !== DEFAULT_API_ROOT) return readLocalFile(path, token)
    const answer = await transport.fetch(`${apiRoot}/file/${this.#botPath}/${encodeURI(path)}`, { signal })
    if (answer.status !== 200) throw new Error(`Downloading the file failed with status ${answer.status}.`)
    return new Uint8Array(await answer.arrayBuffer())
  }

  close(): Promise<void> {
    return this.#settings.transport.close()
  }
}

/** The path holds the token, so the error of `readFile` must not be passed on. */
const readLocalFile = (path: string, token: string): Promise<Uint8Array> =>
  readFile(path).catch(({ code }: NodeJS.ErrnoException) => {
    // Only the secret half: on some file systems the server replaces the colon.
    const shown = path.replaceAll(token.slice(token.indexOf(':') + 1), '<token>')
    const message = `The Bot API server's file ${shown} cannot be read (${code}). Give the bot the server's folder under the same path.`
    throw Object.assign(new Error(message), { code })
  })
