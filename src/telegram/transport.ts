import type { Readable } from 'node:stream'
import { Agent, type Dispatcher, ProxyAgent } from 'undici'

interface Request {
  readonly method?: string
  readonly headers?: Record<string, string>
  readonly body?: string | Readable
  readonly signal?: Pick<AbortSignal, 'aborted' | 'addEventListener'>
}

/** As much of `Response` as grammY and downloads use. */
interface Answer {
  readonly status: number
  text(): Promise<string>
  json(): Promise<unknown>
  arrayBuffer(): Promise<ArrayBuffer>
}

/** How requests reach the Bot API. */
export interface Transport {
  fetch(url: string, request: Request): Promise<Answer>
  close(): Promise<void>
}

// Past the longest poll, and the 8 s that Telegram may sit out by itself.
const SILENCE_MS = 70_000

/** Keep-alive connections through undici's lowest layer, at a fraction of the cost of a full `fetch`. */
export function httpTransport(proxy: string | undefined): Transport {
  const timeouts = { headersTimeout: SILENCE_MS, bodyTimeout: SILENCE_MS }
  const dispatcher = proxy ? new ProxyAgent({ uri: proxy, ...timeouts }) : new Agent(timeouts)
  return {
    fetch: (url, request) => new Promise((resolve, reject) => dispatch(dispatcher, url, request, resolve, reject)),
    close: () => dispatcher.destroy(),
  }
}

function dispatch(
  dispatcher: Dispatcher,
  url: string,
  { method = 'GET', headers, body, signal }: Request,
  resolve: (answer: Answer) => void,
  reject: (error: Error) => void,
): void {
  const pathStart = url.indexOf('/', 'https://'.length)
  const chunks: Buffer[] = []
  let status = 0
  dispatcher.dispatch(
    { origin: url.slice(0, pathStart), path: url.slice(pathStart), method, headers, body },
    {
      onRequestStart(controller) {
        const abort = (): void => controller.abort(new Error('The request was aborted.'))
        if (signal?.aborted) abort()
        else signal?.addEventListener('abort', abort)
      },
      onResponseStart(_controller, statusCode) {
        status = statusCode
      },
      onResponseData(_controller, chunk) {
        chunks.push(chunk)
      },
      onResponseEnd() {
        const bytes = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks)
        resolve({
          status,
          text: async () => bytes.toString(),
          json: async () => parseAnswer(status, bytes.toString()),
          arrayBuffer: async () => new Uint8Array(bytes).buffer,
        })
      },
      onResponseError: (_controller, error) => reject(error),
    },
  )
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
    throw new Error(description)
  }
}
