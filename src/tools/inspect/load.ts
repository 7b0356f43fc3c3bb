import { statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import type { Bot } from '../../bot/bot.ts'
import { type Adopted, adoptBot } from '../testing/import-bot.ts'
import { createImporter, type Importer } from './importer.ts'

export interface LoadOptions {
  /** Called with each bot as it is created, before the file can use it. */
  readonly onCreate?: (bot: Bot) => void
  /** Called with the path of each file that the import reads, whether or not it then fails. */
  readonly onImport?: (path: string) => void
}

/** One for the process, so that a file which the bot's file has imported is not run again. */
let importer: Importer | undefined

/** Imports any of an author's TypeScript or JavaScript files. */
export async function importFile(file: string): ReturnType<Importer> {
  const path = resolve(file)
  importer ??= await createImporter(path)
  return importer(path)
}

/** Imports an author's TypeScript or JavaScript file and gives its bot, unstarted. Once for a file in each process. */
export async function loadBot(file: string, options?: LoadOptions): Promise<Bot> {
  return (await loadBotModule(file, options)).bot
}

export async function loadBotModule(file: string, { onCreate, onImport }: LoadOptions = {}): Promise<Adopted> {
  const path = botFileAt(file)
  importer = await createImporter(path, onImport)
  try {
    return await adoptBot(file, () => importFile(path), onCreate)
  } catch (error) {
    if (error instanceof Error && error.message.includes('with the "cjs" output format'))
      throw new Error(
        `${file} is read as CommonJS, which has no top-level await. Add "type": "module" to package.json.`,
      )
    throw error
  } finally {
    for (const required of Object.keys(createRequire(path).cache)) onImport?.(required)
  }
}

/** The absolute path of a bot's file, which must exist. */
export function botFileAt(file: string): string {
  const path = resolve(file)
  const stats = statSync(path, { throwIfNoEntry: false })
  if (stats?.isFile()) return path
  throw new Error(`${stats ? `${file} is a folder` : `There is no file ${file}`}. Name the file that creates your bot.`)
}
