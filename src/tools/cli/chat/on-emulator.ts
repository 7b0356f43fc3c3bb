import type { Definition, Overrides } from '../../../bot/runtime.ts'
import type { Settings } from '../../../bot/settings.ts'
import { sqliteStore } from '../../../store/sqlite/index.ts'
import type { Transport } from '../../../telegram/transport.ts'
import type { Emulator } from '../../testing/emulator/index.ts'

/** Runs a bot in this process alone: with the emulator for Telegram, and by default a store in memory. */
export const onEmulator = (bot: Definition, emulator: Emulator, settings: Partial<Settings>): Overrides => ({
  settings: {
    ...{ token: emulator.token, store: sqliteStore(':memory:'), role: 'all', webhook: undefined, plugins: [] },
    shutdown: { ...bot.settings.shutdown, deadline: 1000, onSignals: false },
    ...settings,
  },
  transport: { fetch: emulator.fetch as Transport['fetch'], close: async () => {} },
  intake: false,
})
