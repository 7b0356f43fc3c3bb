import { tooLarge } from '../refusal.ts'
import { MAX_REQUEST_BYTES } from './body.ts'
import type { Dispatcher } from './dispatcher.ts'
import { errorOf, headersOf, type MaybeReply, replyWith } from './reply.ts'

/** The Bot API with no socket. The host in a URL is ignored, so nothing can leave the process. */
export class InProcess {
  readonly #dispatcher: Dispatcher
  readonly #waiting = new Set<AbortController>()

  constructor(dispatcher: Dispatcher) {
    this.#dispatcher = dispatcher
  }

  readonly fetch = async (input: string | URL | Request, init: RequestInit = {}): Promise<Response> => {
    const request = input instanceof Request ? input : undefined
    const signal = init.signal ?? request?.signal
    const { pathname, search } = new URL(request?.url ?? String(input))
    const declaredType = new Headers(init.headers ?? request?.headers).get('content-type') ?? undefined
    const source = init.body ?? request?.body ?? ''
    const { body, type } = typeof source === 'string' ? { body: source, type: undefined } : await readBody(source)
    if (signal?.aborted) throw abortReason(signal)
    if (body.length > MAX_REQUEST_BYTES) return respond(replyWith(errorOf(tooLarge())))

    const hangUp = new AbortController()
    const contentType = declaredType ?? type
    const answer = this.#dispatcher.handle({ url: pathname + search, contentType, body, gone: () => hangUp.signal })
    if (!(answer instanceof Promise)) return respond(answer)
    const abort = (): void => hangUp.abort()
    signal?.addEventListener('abort', abort)
    this.#waiting.add(hangUp)
    const late = await answer
    this.#waiting.delete(hangUp)
    signal?.removeEventListener('abort', abort)
    if (signal?.aborted) throw abortReason(signal)
    return respond(late)
  }

  /** Makes the call that a webhook's response holds, if any. Nobody hears how it went. */
  async runWebhookResponse(contentType: string | undefined, body: Buffer): Promise<void> {
    const hangUp = new AbortController()
    this.#waiting.add(hangUp)
    await this.#dispatcher.handleWebhookResponse(contentType, body, () => hangUp.signal)
    this.#waiting.delete(hangUp)
  }

  /** Drops the calls that are waiting for an answer. */
  hangUp(): void {
    for (const call of this.#waiting) call.abort()
  }
}

/** `Response` reads every kind of body, Node's streams too. */
async function readBody(source: NonNullable<RequestInit['body']>): Promise<{ body: Buffer; type: string | undefined }> {
  const reader = new Response(source)
  return { type: reader.headers.get('content-type') ?? undefined, body: Buffer.from(await reader.arrayBuffer()) }
}

/** grammY's signals are of an older kind, with no reason. */
function abortReason(signal: AbortSignal): unknown {
  return signal.reason ?? new DOMException('This operation was aborted', 'AbortError')
}

function respond(answer: MaybeReply): Response {
  if (answer) return new Response(answer.body, { status: answer.status, headers: headersOf(answer) })
  throw new TypeError('fetch failed', { cause: Object.assign(new Error('socket hang up'), { code: 'ECONNRESET' }) })
}
