import type { IncomingMessage, ServerResponse } from 'node:http'
import { SECRET_HEADER, type WebhookHandler } from './handler.ts'

/** A request of Node's, of Express's, or of Fastify's, which wraps Node's. */
export type NodeRequest = (IncomingMessage | { readonly raw: IncomingMessage }) & { readonly body?: unknown }

export type NodeResponse = ServerResponse | { readonly raw: ServerResponse; hijack(): unknown }

const TEXT = { 'content-type': 'text/plain; charset=utf-8' }

export async function answerNode(
  webhookHandler: WebhookHandler,
  wrappedRequest: NodeRequest,
  wrappedResponse: NodeResponse,
): Promise<void> {
  const request = 'raw' in wrappedRequest ? wrappedRequest.raw : wrappedRequest
  if ('hijack' in wrappedResponse) wrappedResponse.hijack()
  const response = 'hijack' in wrappedResponse ? wrappedResponse.raw : wrappedResponse
  const { status, text } = await webhookHandler({
    method: request.method,
    secret: request.headers[SECRET_HEADER]?.toString(),
    declaredBytes: Number(request.headers['content-length']),
    body: request.readableEnded ? { parsed: wrappedRequest.body } : request,
  })
  // A body that was not read to its end must not be taken for the next request.
  response.writeHead(status, request.readableEnded ? TEXT : { ...TEXT, connection: 'close' }).end(text)
}

export async function answerFetch(webhookHandler: WebhookHandler, request: Request): Promise<Response> {
  const { status, text } = await webhookHandler({
    method: request.method,
    secret: request.headers.get(SECRET_HEADER) ?? undefined,
    declaredBytes: Number(request.headers.get('content-length')),
    body: request.body ?? { parsed: '' },
  })
  return new Response(text, { status, headers: TEXT })
}
