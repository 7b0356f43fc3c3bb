import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { webhook } from './shared.ts'

interface Registration {
  readonly secret_token: string
  readonly max_connections: number
}

/** Serves a peer's webhook, and registers it as statechat registers its own. */
export async function serve(
  { url, host, port, secret, maxConnections }: NonNullable<typeof webhook>,
  listener: RequestListener,
  api: { setWebhook(url: string, registration: Registration): Promise<unknown> },
): Promise<void> {
  await once(createServer(listener).listen(port, host), 'listening')
  await api.setWebhook(url, { secret_token: secret, max_connections: maxConnections })
}
