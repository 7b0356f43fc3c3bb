import { createWebSocketReceiver } from '@statelyai/inspect'
import { createBot, sqliteStore } from 'statechat'
import { inspector } from 'statechat/inspect'
import { createEmulator } from 'statechat/testing'
import { onTestFinished, vi } from 'vitest'

export const until = (condition) => vi.waitUntil(condition, { timeout: 30_000, interval: 10 })

export const socketUrl = (url) => url.replace('http', 'ws')

/** Watches a bridge with Stately's own receiver. */
export function watch(url) {
  const events = []
  createWebSocketReceiver({ server: socketUrl(url) }).subscribe((event) => events.push(event))
  const of = (type, sessionId) =>
    events.filter((event) => event.type === `@xstate.${type}` && (sessionId ?? event.sessionId) === event.sessionId)
  const snapshots = (sessionId) => of('snapshot', sessionId).map(({ snapshot }) => snapshot)
  return { events, of, snapshots, sees: (sessionId, test) => until(() => snapshots(sessionId).find(test)) }
}

/** A bot with the inspector, polling the emulator over HTTP. */
export async function inspected(
  define,
  options = {},
  { emulator = createEmulator(), store = sqliteStore(':memory:') } = {},
) {
  const plugin = inspector({ port: 0, ...options })
  const logged = []
  const record = (fields, message) => void logged.push({ ...fields, message })
  const log = { debug() {}, info: record, warn: record, error: record }
  const apiRoot = await emulator.listen()
  const bot = createBot({
    token: emulator.token,
    apiRoot,
    store,
    log,
    plugins: [plugin],
    shutdown: { onSignals: false },
  })
  define(bot)
  onTestFinished(() => bot.stop().then(() => emulator.close()))
  await bot.start()
  return { bot, emulator, store, plugin, logged, user: emulator.user({ id: 1001 }) }
}
