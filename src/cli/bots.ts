import { statSync } from 'node:fs'
import type { Bot } from '../bot/bot.ts'
import { INTERNALS } from '../bot/internals.ts'
import { sqliteStore } from '../store/sqlite/index.ts'
import type { SqliteStore } from '../store/sqlite/store.ts'
import { createEmulator } from '../testing/emulator/index.ts'
import { onEmulator } from './chat/on-emulator.ts'
import type { Context } from './context.ts'
import { Failure, messageOf } from './failure.ts'
import type { LoadOptions } from './load/index.ts'
import { ownFrames, problemLog } from './terminal/log.ts'

async function load({ loadBot }: Context, file: string, options: LoadOptions = {}): Promise<Bot> {
  try {
    return await loadBot(file, options)
  } catch (error) {
    const frames = ownFrames((error as Error | undefined)?.stack)
    throw new Failure('unable', [messageOf(error), ...frames].join('\n'))
  }
}

/** Gives a file that insists on BOT_TOKEN one that works only on the emulator, and keeps the real one from it. */
export function hideToken({ env }: Context): void {
  env.BOT_TOKEN = createEmulator().token
}

/** A bot whose calls, even those that its file makes as it is imported, reach neither Telegram nor its store. */
export function loadDetached(context: Context, file: string): Promise<Bot> {
  hideToken(context)
  const log = problemLog((text) => context.terminal.note(text))
  return load(context, file, {
    onCreate: (bot) => bot[INTERNALS].launch(onEmulator(bot[INTERNALS], createEmulator(), { log })),
  })
}

/** A bot with its own token and store. It is never started, so it takes no updates and claims no work. */
export function loadAttached(context: Context, file: string): Promise<Bot> {
  return load(context, file)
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

export async function onStore<Result>(
  context: Context,
  bot: Bot,
  work: (bot: Bot) => Promise<Result>,
): Promise<Result> {
  const { settings, launch } = bot[INTERNALS]
  const absence = absenceOfStore(bot)
  if (absence) throw new Failure('unable', absence)
  if (!settings.token)
    throw new Failure('unable', "The bot has no token, and its data is stored under the token's id. Set BOT_TOKEN.")
  await bot.stop()
  launch({ settings: { plugins: [], log: problemLog((text) => context.terminal.note(text)) } })
  try {
    return await work(bot)
  } finally {
    await bot.stop()
  }
}

export async function operate(context: Context, file: string, work: (bot: Bot) => Promise<void>): Promise<void> {
  await onStore(context, await loadAttached(context, file), work)
}
