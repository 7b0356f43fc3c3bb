import type { Kernel } from '../kernel/kernel.ts'
import { apiSignal } from '../telegram/client.ts'
import { Poller } from '../telegram/intake/poller.ts'
import { serveWebhook } from '../telegram/intake/webhook/server.ts'
import { WebhookWatcher } from '../telegram/intake/webhook/watcher.ts'
import { WebhookWorkers } from '../telegram/intake/webhook/workers.ts'
import { retry } from '../telegram/retry.ts'
import type { Runtime } from './runtime.ts'

export interface Intake {
  start(): Promise<void>
  /** Not `gracefully`, it stops as a killed process would. */
  stop(gracefully: boolean): Promise<void>
}

export function pollingIntake(runtime: Runtime, { store, progress }: Kernel): Intake {
  const { client, clock, reporter, settings, fail } = runtime
  return new Poller({
    ...{ clock, reporter, progress, fail },
    batchSize: settings.polling.batchSize,
    timeoutSeconds: Math.round(settings.polling.timeout / 1000),
    api: client.api,
    shared: store.shared,
    presence: store.presence,
    allowedUpdates: runtime.allowedUpdates,
    dropPendingUpdates: settings.dropPendingUpdates,
    store: (updates) => runtime.receiveAll(updates),
    storeFailed: (error) => reporter.storeFailed(error, clock.now()),
  })
}

export function webhookIntake(runtime: Runtime, { shared, progress }: Kernel): Intake {
  const { client, settings, retryOptions, reporter, clock, fail } = runtime
  const { url, port, host, secret, maxConnections, removeOnStop, shortLived } = settings.webhook as NonNullable<
    typeof settings.webhook
  >
  let server: Awaited<ReturnType<typeof serveWebhook>> | undefined
  const register = async (changes: { max_connections?: number; drop_pending_updates?: boolean }): Promise<void> => {
    if (url === undefined) return
    const allowed = runtime.allowedUpdates as never
    const registration = { secret_token: secret, max_connections: maxConnections, allowed_updates: allowed, ...changes }
    await retry(retryOptions, () => client.api.setWebhook(url, registration, apiSignal(retryOptions.signal)))
  }
  const storeFailed = (error: unknown): void => reporter.storeFailed(error, clock.now())
  const workers = settings.dropPendingUpdates ? new WebhookWorkers(shared, clock) : undefined
  const watcher = new WebhookWatcher({
    ...{ ...retryOptions, progress, fail, storeFailed },
    api: client.api,
    // Telegram starts its deliveries afresh only when a setting changes.
    retryNow: () =>
      register({ max_connections: maxConnections === 1 ? 2 : maxConnections - 1 }).then(() => register({})),
  })
  return {
    async start() {
      if (url !== undefined && port !== undefined)
        server = await serveWebhook(runtime.webhookHandler, url, { port, host })
      // A worker that joins a running bot must not drop what the others have yet to be given.
      const isFirst = await workers?.join().catch(storeFailed)
      if (!shortLived) void workers?.stayListed(retryOptions.signal, storeFailed)
      await register({ drop_pending_updates: isFirst === true })
      if (!shortLived) await watcher.start()
    },
    async stop(gracefully) {
      const closed = server && new Promise((resolve) => server?.close(resolve))
      if (!gracefully) return server?.closeAllConnections()
      await workers?.leave().catch(storeFailed)
      if (removeOnStop)
        await client.api
          .deleteWebhook()
          .catch((error) => reporter.problem('telegram', 'The webhook could not be removed', error))
      // A connection that is busy now would otherwise stay open, idle, for its whole keep-alive time.
      const closeIdle = setInterval(() => server?.closeIdleConnections(), 20).unref()
      await closed
      clearInterval(closeIdle)
    },
  }
}
