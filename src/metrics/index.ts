import type { Server } from 'node:http'
import { Registry } from 'prom-client'
import { ATTACH, type Plugin, type PluginHost, type PluginRun } from '../bot/plugin.ts'
import { listen } from '../telegram/intake/webhook/server.ts'
import { endpoints } from './endpoints.ts'
import { measure } from './measures.ts'

/** Where metrics go. Give a port, a registry, or both. */
export interface MetricsOptions {
  /** Serves `/metrics`, `/healthz`, `/readyz` and `/info`, with no authentication. */
  readonly port?: number
  /** The interface to listen on. Default: all. */
  readonly host?: string
  /** A prom-client registry that you serve yourself, or that holds your own metrics. Each bot needs its own. */
  readonly registry?: Registry
}

/**
 * Prometheus metrics and health checks.
 *
 * @example
 * createBot({ token, plugins: [metrics({ port: 9464 })] })
 */
export function metrics({ port, host, registry: given }: MetricsOptions): Plugin {
  if (port === undefined ? !given : !Number.isInteger(port) || port < 1 || port > 65_535) {
    throw new TypeError(
      `metrics(): the option "port" is ${port}. Give a port from 1 to 65535, or only a "registry" that you serve yourself.`,
    )
  }
  const registry = given ?? new Registry()
  let bot: PluginHost | undefined
  // A scrape must still work while the store is away: that is when it matters.
  const observer = measure(registry, async () => bot?.store?.backlog().catch(() => undefined))
  const attach = (): PluginRun => {
    let server: Server | undefined
    return {
      observer,
      async start(started) {
        bot = started
        if (port !== undefined) server = await listen(endpoints(started, registry), { port, host }, 'metrics({ port })')
      },
      stop() {
        bot = undefined
        server?.close().closeAllConnections()
      },
    }
  }
  return { name: 'metrics', [ATTACH]: attach }
}
