import type { Readable } from 'node:stream'
import type { Dispatcher } from 'undici'

interface Request {
  readonly method?: string
  readonly headers?: Record<string, string>
  readonly body?: string | Readable
  readonly signal?: Pick<AbortSignal, 'aborted' | 'addEventListener'>
}

/** As much of `Response` as grammY and downloads use. */
interface HttpResponse {
  readonly status: number
  text(): Promise<string> | string
  json(): Promise<unknown>
  arrayBuffer(): Promise<ArrayBuffer>
}

/** How requests reach the Bot API. */
export interface Transport {
  fetch(url: string, request: Request): Promise<HttpResponse>
  close(): Promise<void>
}

// Past the longest poll, and the 8 s that Telegram may sit out by itself.
const SILENCE_MS = 70_000
/** The server answers only once a file has reached Telegram, or come from there, and allows 500 s for that. */
const TRANSFER_SILENCE_MS = 510_000
const TRANSFERS_A_FILE =
  /\/(getFile|edit\w+Media|send(\w*Photo|Video(Note)?|Animation|Audio|Document|Voice|Sticker|MediaGroup|PaidMedia))$/
/** People take longer to answer than undici's 4 s, and each reply would pay for a TLS handshake. Proxies allow 60 s. */
const KEEP_ALIVE_MS = 30_000

/** Keep-alive connections through undici's lowest layer, at a fraction of the cost of a full `fetch`. */
export function httpTransport(proxy: string | undefined): Transport {
  let dispatcher: Dispatcher | undefined
  let opening: Promise<Dispatcher> | undefined
  const open = (): Promise<Dispatcher> => (opening ??= newDispatcher(proxy).then((made) => (dispatcher = made)))
  return {
    fetch: (url, { method = 'GET', headers, body, signal }) =>
      new Promise((resolve, reject) => {
        const pathStart = url.indexOf('/', 'https://'.length)
        const [origin, path] = [url.slice(0, pathStart), url.slice(pathStart)]
        const headersTimeout =
          typeof body !== 'string' || TRANSFERS_A_FILE.test(path) ? TRANSFER_SILENCE_MS : SILENCE_MS
        const request = { origin, path, method, headers, body, headersTimeout, bodyTimeout: SILENCE_MS }
        const exchange = new Exchange(signal, resolve, reject)
        if (dispatcher) dispatcher.dispatch(request, exchange)
        else
          open()
            .then((opened) => opened.dispatch(request, exchange))
            .catch(reject)
      }),
    close: async () => (await open()).destroy(),
  }
}

/** undici is loaded on first use, which keeps the import of statechat quick. */
async function newDispatcher(proxy: string | undefined): Promise<Dispatcher> {
  const { Agent, ProxyAgent } = await import('undici')
  const options = { keepAliveTimeout: KEEP_ALIVE_MS }
  return proxy ? new ProxyAgent({ uri: proxy, ...loginOf(proxy), ...options }) : new Agent(options)
}

/** undici would hand a SOCKS proxy these with their escapes. */
function loginOf(proxy: string): object {
  const { username, password } = new URL(proxy)
  return { username: decodeURIComponent(username), password: decodeURIComponent(password) }
}

/** Gathers a response, and then is the answer. For undici's newer hooks, it would parse headers that we never read. */
class Exchange implements Dispatcher.DispatchHandler, HttpResponse {
  status = 0
  readonly #signal: Request['signal']
  readonly #resolve: (answer: HttpResponse) => void
  readonly #reject: (error: Error) => void
  #chunks: Buffer[] | undefined

  constructor(signal: Request['signal'], resolve: (answer: HttpResponse) => void, reject: (error: Error) => void) {
    this.#signal = signal
    this.#resolve = resolve
    this.#reject = reject
  }

  onConnect(abortRequest: (error: Error) => void): void {
    if (!this.#signal) return
    const abort = (): void => abortRequest(new Error('The request was aborted.'))
    if (this.#signal.aborted) abort()
    else this.#signal.addEventListener('abort', abort)
  }

  onHeaders(status: number): boolean {
    this.status = status
    return true
  }

  onData(chunk: Buffer): boolean {
    if (this.#chunks) this.#chunks.push(chunk)
    else this.#chunks = [chunk]
    return true
  }

  onComplete(): void {
    this.#resolve(this)
  }

  onError(error: Error): void {
    this.#reject(error)
  }

  text(): string {
    return this.#bytes().toString()
  }

  async json(): Promise<unknown> {
    return parseAnswer(this.status, this.text())
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return new Uint8Array(this.#bytes()).buffer
  }

  #bytes(): Buffer {
    return this.#chunks?.length === 1 ? (this.#chunks[0] as Buffer) : Buffer.concat(this.#chunks ?? [])
  }
}

export function parseAnswer(status: number, text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    // A proxy's error page may repeat the URL, and so the token.
    const description = `The server answered with status ${status} and no JSON.`
    // A proxy refuses a large upload for good, while its 404 or 408 more likely means that its upstream is away.
    if (status >= 400 && status < 500 && status !== 404 && status !== 408)
      return { ok: false, error_code: status, description }
    throw Object.assign(new Error(description), { status })
  }
}
