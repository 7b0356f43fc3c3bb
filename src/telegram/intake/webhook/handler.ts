import { hash, timingSafeEqual } from 'node:crypto'
import type { Update } from 'grammy/types'
import { isUpdate } from '../receive.ts'

export const SECRET_HEADER = 'x-telegram-bot-api-secret-token'

/** A webhook request, from any framework. */
export interface WebhookRequest {
  readonly method: string | undefined
  readonly secret: string | undefined
  readonly declaredBytes: number
  /** The body's chunks, or the body as a framework has already read it. */
  readonly body: AsyncIterable<Uint8Array> | { readonly parsed: unknown }
}

export interface WebhookResponse {
  readonly status: number
  readonly text: string
}

export interface WebhookSettings {
  readonly secret: string
  readonly maxBodyBytes: number
  /** Resolves once the update is stored. */
  receive(update: Update): Promise<unknown>
  failed(error: unknown): void
}

export type WebhookHandler = (request: WebhookRequest) => Promise<WebhookResponse>

// Hashes have one length, so the comparison tells nothing of the secret's.
const fingerprint = (text: string): Buffer => hash('sha256', text, 'buffer')

/** What a webhook answers. It is 200 only when the update is safely stored. */
export function createWebhookHandler({ secret, maxBodyBytes, receive, failed }: WebhookSettings): WebhookHandler {
  const expected = fingerprint(secret)
  const tooLarge = { status: 413, text: `The body is larger than ${maxBodyBytes} bytes.` }
  return async ({ method, secret: given, declaredBytes, body }) => {
    if (method !== 'POST') return { status: 405, text: 'Updates come by POST.' }
    if (!timingSafeEqual(fingerprint(given ?? ''), expected)) return { status: 401, text: 'The secret token is wrong.' }
    if (declaredBytes > maxBodyBytes) return tooLarge
    let update: unknown
    try {
      const raw = 'parsed' in body ? body.parsed : await readUpTo(body, maxBodyBytes)
      const text =
        typeof raw === 'string' || raw instanceof Uint8Array ? Buffer.from(raw).toString() : JSON.stringify(raw)
      if (Buffer.byteLength(text) > maxBodyBytes) return tooLarge
      update = JSON.parse(text)
    } catch {
      return { status: 400, text: 'The body is not JSON.' }
    }
    if (!isUpdate(update))
      return { status: 400, text: 'The body is not an update: it has no whole number as "update_id".' }
    try {
      await receive(update)
      return { status: 200, text: '' }
    } catch (error) {
      failed(error)
      return { status: 503, text: 'The update could not be stored. Send it again.' }
    }
  }
}

/** Stops at the first chunk past the limit. It does not close the source, which would drop the answer too. */
async function readUpTo(body: AsyncIterable<Uint8Array>, limit: number): Promise<Buffer> {
  const chunks: Uint8Array[] = []
  const source = body[Symbol.asyncIterator]()
  for (let bytes = 0; bytes <= limit; ) {
    const { done, value } = await source.next()
    if (done) break
    chunks.push(value)
    bytes += value.length
  }
  return Buffer.concat(chunks)
}
