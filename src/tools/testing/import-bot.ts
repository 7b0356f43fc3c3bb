import type { Bot } from '../../bot/bot.ts'
import { HOST, type Host, INTERNALS } from '../../bot/internals.ts'

export interface Adopted {
  readonly bot: Bot
  /** The name under which the module exports it, if it does. */
  readonly exportName: string | undefined
}

/**
 * Gives the bot of a file that starts it, or does not export it. From then on, `bot.start()` does nothing in this process.
 *
 * @example
 * const test = await createTestBot(await importBot(() => import('./bot.ts')))
 */
export async function importBot(load: () => Promise<object>): Promise<Bot> {
  return (await adoptBot('The imported file', load)).bot
}

/** Runs an import during which `start()` does nothing, and finds the bot that it made. `name` is for errors. */
export async function adoptBot(
  name: string,
  load: () => Promise<object>,
  onCreate?: (bot: Bot) => void,
): Promise<Adopted> {
  const bots: Bot[] = []
  const host: Host = {
    adopt(bot) {
      bots.push(bot as Bot)
      onCreate?.(bot as Bot)
    },
  }
  // It stays set: a file may well start its bot later, from a promise that it did not await.
  Object.assign(globalThis, { [HOST]: host })
  const exports = Object.entries(await load())
  const exported = exports.filter(([, value]) => isBot(value))
  const [exportName, bot = bots.length === 1 ? bots[0] : undefined] =
    exported.find(([key]) => key === 'default') ?? (exported.length === 1 ? exported[0] : undefined) ?? []
  if (bot) return { bot, exportName }
  throw new Error(
    bots.length === 0
      ? `${name} creates no bot. Name the file that calls createBot() when it is imported, or that exports the bot.`
      : `${name} creates ${bots.length} bots. Make the one to run its default export.`,
  )
}

const isBot = (value: unknown): boolean => typeof value === 'object' && value !== null && INTERNALS in value
