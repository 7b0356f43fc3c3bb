import { once } from 'node:events'
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'

import { tooLarge } from '../refusal.ts'
import { MAX_REQUEST_BYTES } from './body.ts'
import type { Dispatcher } from './dispatcher.ts'
import { errorOf, headersOf, type MaybeReply, replyWith } from './reply.ts'

export interface Listening {
  readonly root: string
  close(): Promise<void>
}

/** Serves the Bot API on loopback. */
export async function serve(dispatcher: Dispatcher, port: number): Promise<Listening> {
  // Closing an idle connection would race with its next request, which is a fault that nobody asked for.
  const server = createServer({ keepAliveTimeout: 0, requestTimeout: 0 }, (request, response) =>
    receive(dispatcher, request, response),
  )
  server.listen({ port, host: '127.0.0.1', backlog: 4096 })
  try {
    await once(server, 'listening')
  } catch (cause) {
    const reason = (cause as NodeJS.ErrnoException).code
    throw new Error(`The emulator cannot listen on port ${port} (${reason}). Give another port, or none.`, { cause })
  }
  return { root: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, close: () => close(server) }
}

async function close(server: Server): Promise<void> {
  const closed = once(server, 'close')
  server.close()
  server.closeAllConnections()
  await closed
}

function receive(dispatcher: Dispatcher, request: IncomingMessage, response: ServerResponse): void {
  const chunks: Buffer[] = []
  let size = 0
  request.on('data', (chunk: Buffer) => {
    size += chunk.length
    if (size <= MAX_REQUEST_BYTES) chunks.push(chunk)
    else if (!response.headersSent) send(response, replyWith(errorOf(tooLarge())))
  })
  request.on('end', () => {
    if (size > MAX_REQUEST_BYTES) return
    let signal: AbortSignal | undefined
    const answer = dispatcher.handle({
      url: request.url ?? '',
      contentType: request.headers['content-type'],
      body: chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks),
      gone: () => (signal ??= hangUpSignal(response)),
    })
    if (answer instanceof Promise) void answer.then((late) => send(response, late))
    else send(response, answer)
  })
}

function hangUpSignal(response: ServerResponse): AbortSignal {
  const controller = new AbortController()
  if (response.destroyed) controller.abort()
  response.on('close', () => {
    if (!response.writableEnded) controller.abort()
  })
  return controller.signal
}

function send(response: ServerResponse, answer: MaybeReply): void {
  if (answer) response.writeHead(answer.status, headersOf(answer)).end(answer.body)
  else response.destroy()
}
