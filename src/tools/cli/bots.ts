import { statSync } from 'node:fs'
import type { Bot } from '../../bot/bot.ts'
import { INTERNALS } from '../../bot/internals.ts'
import type { Settings } from '../../bot/settings.ts'
import { errorMessage } from '../../checks.ts'
import { sqliteStore } from '../../store/sqlite/index.ts'
import type { SqliteStore } from '../../store/sqlite/store.ts'
import type { Transport } from '../../telegram/transport.ts'
import { ignoringRefusals } from '../inspect/ignore-refusals.ts'
import { createEmulator } from '../testing/emulator/index.ts'
import { onEmulator } from './chat/on-emulator.ts'
import type { Context } from './context.ts'
import { Failure } from './failure.ts'
import { ownFrames, problemLog } from './terminal/log.ts'

/** Makes the bot's own methods serve a run that is never started and never reaches Telegram. */
function isolate({ terminal }: Context, bot: Bot, settings: Partial<Settings> = {}): void {
  const emulator = createEmulator()
  const log = problemLog((text) => terminal.note(text))
  bot[INTERNALS].createRuntime({
    storeMustExist: true,
    ...onEmulator(bot[INTERNALS], emulator, { log, ...settings }),
    transport: ignoringRefusals({ fetch: emulator.fetch as Transport['fetch'], close: async () => {} }, () => true),
  })
}

/** Whatever the file does with its bot as it is imported touches neither Telegram nor the store. */
export async function loadIsolated(context: Context, file: string): Promise<Bot> {
  try {
    return await context.loadBot(file, { onCreate: (bot) => isolate(context, bot) })
  } catch (error) {
    throw new Failure('unable', [errorMessage(error), ...ownFrames((error as Error | undefined)?.stack)].join('\n'))
  }
}

/** Gives a file that insists on BOT_TOKEN one that works only on the emulator, and keeps the real one from it. */
export function hideToken({ env }: Context): void {
  env.BOT_TOKEN = createEmulator().token
}

export function loadWithoutToken(context: Context, file: string): Promise<Bot> {
  hideToken(context)
  return loadIsolated(context, file)
}

/** Why there is no store to look into. Opening an SQLite file that is missing would create it. */
export function absenceOfStore(bot: Bot): string | undefined {
  const { store = sqliteStore() } = bot[INTERNALS].settings
  if (store.kind !== 'sqlite') return undefined
  const { path } = store as SqliteStore
  if (path === ':memory:') return "The bot's store is in memory, where no other process can see it."
  if (statSync(path, { throwIfNoEntry: false })?.size) return undefined
  return `There is no store at ${path}. Run this in the bot's folder, with the bot's environment.`
}

/** Does some work on the bot's own store. The bot takes no updates and claims no mailboxes. */
export async function onStore<Result>(
  context: Context,
  bot: Bot,
  work: (bot: Bot) => Promise<Result>,
): Promise<Result> {
  const { token, store } = bot[INTERNALS].settings
  const absence = absenceOfStore(bot)
  if (absence) throw new Failure('unable', absence)
  if (!token)
    throw new Failure('unable', "The bot has no token, and its data is stored under the token's id. Set BOT_TOKEN.")
  await bot.stop()
  isolate(context, bot, { token, store })
  try {
    return await work(bot)
  } finally {
    await bot.stop()
  }
}

export async function operate(context: Context, file: string, work: (bot: Bot) => Promise<void>): Promise<void> {
  await onStore(context, await loadIsolated(context, file), work)
}
