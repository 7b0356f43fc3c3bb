import { allowedUpdatesFor } from '../intake/allowed-updates.ts'
import { Poller } from '../intake/poller.ts'
import type { Door } from '../intake/webhook/door.ts'
import { serveWebhook } from '../intake/webhook/server.ts'
import { WebhookWatcher } from '../intake/webhook/watcher.ts'
import { WebhookWorkers } from '../intake/webhook/workers.ts'
import type { Office } from '../operations/office.ts'
import type { CompiledRoutes } from '../routing/index.ts'
import { apiSignal } from '../telegram/client.ts'
import { insist } from '../telegram/insist.ts'
import type { Station } from './station.ts'

export interface Intake {
  start(): Promise<void>
  /** Not `gracefully`, it stops as a killed process would. */
  stop(gracefully: boolean): Promise<void>
}

export const allowedUpdatesOf = ({ settings }: Station, routes: CompiledRoutes): readonly string[] =>
  settings.allowedUpdates ?? allowedUpdatesFor(routes.updateKinds, routes.flows.values())

export function pollingIntake(
  station: Station,
  routes: CompiledRoutes,
  { store, progress }: Office,
  fail: (error: Error) => void,
): Intake {
  const { telegram, clock, reporter, settings } = station
  return new Poller({
    ...{ clock, reporter, progress, fail },
    batchSize: settings.polling.batchSize,
    timeoutSeconds: Math.round(settings.polling.timeout / 1000),
    api: telegram.api,
    shared: store.shared,
    presence: store.presence,
    allowedUpdates: allowedUpdatesOf(station, routes),
    dropPendingUpdates: settings.dropPendingUpdates,
    store: async (updates) => void (await station.receive(updates, 'bury')),
    storeFailed: (error) => reporter.storeFailed(error, clock.now()),
  })
}

export function webhookIntake(
  station: Station,
  routes: CompiledRoutes,
  { cells, progress }: Office,
  door: Door,
  fail: (error: Error) => void,
): Intake {
  const { telegram, settings, persistence, reporter, clock } = station
  const { url, port, host, secret, maxConnections, removeOnStop, shortLived } = settings.webhook as NonNullable<
    typeof settings.webhook
  >
  let server: Awaited<ReturnType<typeof serveWebhook>> | undefined
  const register = async (changes: { max_connections?: number; drop_pending_updates?: boolean }): Promise<void> => {
    if (url === undefined) return
    const allowed = allowedUpdatesOf(station, routes) as never
    const registration = { secret_token: secret, max_connections: maxConnections, allowed_updates: allowed, ...changes }
    await insist(persistence, () => telegram.api.setWebhook(url, registration, apiSignal(persistence.signal)))
  }
  const storeFailed = (error: unknown): void => reporter.storeFailed(error, clock.now())
  const workers = settings.dropPendingUpdates ? new WebhookWorkers(cells, clock) : undefined
  const watcher = new WebhookWatcher({
    ...{ ...persistence, progress, fail, storeFailed },
    api: telegram.api,
    // Telegram starts its deliveries afresh only when a setting changes.
    retryNow: () =>
      register({ max_connections: maxConnections === 1 ? 2 : maxConnections - 1 }).then(() => register({})),
  })
  return {
    async start() {
      if (url !== undefined && port !== undefined) server = await serveWebhook(door, url, { port, host })
      // A worker that joins a running bot must not drop what the others have yet to be given.
      const isFirst = await workers?.join().catch(storeFailed)
      if (!shortLived) void workers?.stayListed(persistence.signal, storeFailed)
      await register({ drop_pending_updates: isFirst === true })
      if (!shortLived) await watcher.start()
    },
    async stop(gracefully) {
      const closed = server && new Promise((resolve) => server?.close(resolve))
      if (!gracefully) return server?.closeAllConnections()
      await workers?.leave().catch(storeFailed)
      if (removeOnStop)
        await telegram.api
          .deleteWebhook()
          .catch((error) => reporter.problem('telegram', 'The webhook could not be removed', error))
      // A connection that is busy now would otherwise stay open, idle, for its whole keep-alive time.
      const closeIdle = setInterval(() => server?.closeIdleConnections(), 20).unref()
      await closed
      clearInterval(closeIdle)
    },
  }
}
