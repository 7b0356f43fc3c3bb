import { once } from 'node:events'
import { createServer, type RequestListener, type Server } from 'node:http'
import { answerNode } from './adapters.ts'
import type { WebhookHandler } from './handler.ts'

/** Longer than the 60 s for which Telegram and most proxies keep an idle connection. */
const KEEP_ALIVE_MS = 75_000

/** Serves HTTP, or says which option to change. */
export async function listen(
  listener: RequestListener,
  where: { port: number; host?: string },
  option: string,
): Promise<Server> {
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, listener)
  try {
    await once(server.listen(where.port, where.host), 'listening')
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException
    throw new Error(`Port ${where.port} cannot be used (${code}). Free it, or change the option "${option}".`, {
      cause,
    })
  }
  return server
}

export function serveWebhook(
  webhookHandler: WebhookHandler,
  url: string,
  where: { port: number; host?: string },
): Promise<Server> {
  const { pathname } = new URL(url)
  const listener: RequestListener = (request, response) => {
    if (request.url?.split('?')[0] === pathname) void answerNode(webhookHandler, request, response)
    else response.writeHead(404, { connection: 'close' }).end()
  }
  return listen(listener, where, 'webhook.port')
}
