import http from 'node:http'
import https from 'node:https'
import { isIPv4 } from 'node:net'
import type { Clock } from '../../../../clock.ts'
import { badRequest } from '../refusal.ts'
import type { WebhookRecord } from '../state/records.ts'

/** The loopback address that a URL names, if it names one. No name is ever resolved. */
export function loopbackAddress({ hostname }: URL): string | undefined {
  if (hostname === 'localhost') return '127.0.0.1'
  if (hostname === '[::1]') return '::1'
  return isIPv4(hostname) && hostname.startsWith('127.') ? hostname : undefined
}

/** Telegram's rules for a webhook's URL, waived on loopback as a `--local` server waives them. */
export function checkWebhookUrl(text: string): void {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') throw badRequest('invalid webhook URL specified')
  if (loopbackAddress(url)) return
  if (url.protocol !== 'https:') throw badRequest('bad webhook: An HTTPS URL must be provided for webhook')
  if (!['', '80', '88', '8443'].includes(url.port)) {
    throw badRequest('bad webhook: Webhook can be set up only on ports 80, 88, 443 or 8443')
  }
}

export type PostOutcome =
  | { readonly ok: true; readonly contentType: string | undefined; readonly body: Buffer }
  | { readonly ok: false; readonly error: string; readonly status?: number; readonly retryAfter?: number }

/** Keep-alive connections to one webhook on loopback. */
export class WebhookClient {
  readonly #transport: typeof http | typeof https
  readonly #options: https.RequestOptions & { agent: http.Agent }
  readonly #clock: Clock
  readonly #timeout: number

  constructor(webhook: WebhookRecord, address: string, clock: Clock, timeout: number) {
    const url = new URL(webhook.url)
    this.#transport = url.protocol === 'https:' ? https : http
    this.#clock = clock
    this.#timeout = timeout
    this.#options = {
      method: 'POST',
      host: address,
      port: url.port,
      path: url.pathname + url.search,
      ca: webhook.certificate,
      agent: new this.#transport.Agent({ keepAlive: true }),
      headers: {
        host: url.host,
        'content-type': 'application/json',
        ...(webhook.secret && { 'x-telegram-bot-api-secret-token': webhook.secret }),
      },
    }
  }

  post(body: string): Promise<PostOutcome> {
    return new Promise((resolve) => {
      const request = this.#transport.request(this.#options)
      const finish = (outcome: PostOutcome): void => {
        cancel()
        resolve(outcome)
      }
      const fail = (error: NodeJS.ErrnoException): void => {
        const known = { ECONNREFUSED: 'Connection refused', ECONNRESET: 'Connection reset by peer' }[error.code ?? '']
        finish({ ok: false, error: known ?? error.message })
      }
      const cancel = this.#clock.after(this.#timeout, () => {
        finish({ ok: false, error: 'Read timeout expired' })
        request.destroy()
      })
      request.on('error', fail).on('response', (response) => {
        const chunks: Buffer[] = []
        response.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', fail)
        response.on('end', () => finish(outcomeOf(response, Buffer.concat(chunks))))
      })
      request.end(body)
    })
  }

  close(): void {
    this.#options.agent.destroy()
  }
}

function outcomeOf(
  { statusCode: status = 0, statusMessage, headers }: http.IncomingMessage,
  body: Buffer,
): PostOutcome {
  if (status >= 200 && status <= 299) return { ok: true, contentType: headers['content-type'], body }
  const seconds = /^\d+$/.test(headers['retry-after'] ?? '') ? Math.min(Number(headers['retry-after']), 3600) : 0
  const error = `Wrong response from the webhook: ${status} ${statusMessage}`
  return { ok: false, error, status, retryAfter: seconds > 0 ? seconds : undefined }
}
