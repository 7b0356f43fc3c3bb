import { type FSWatcher, readdirSync, watch } from 'node:fs'
import { dirname, join } from 'node:path'
import { systemClock } from '../../../../clock.ts'
import { isAuthors } from '../own-files.ts'

/** An editor saves in several steps, and a formatter may follow it. */
const QUIET_MS = 120
const SOURCE = /\.([cm]?[jt]sx?|json)$/
/** Translations are read and not imported, so they are looked for: as deep as `locales/en/bot.ftl`. */
const TRANSLATIONS = { pattern: /\.ftl$/, depth: 2 } as const

/** Tells when a file of the bot's is saved. It watches folders, since many editors save by replacing the file. */
export class Watcher {
  /** While a load has failed, any source file may be the cure, such as the one that was missing. */
  anySource = false
  readonly #files = new Set<string>()
  readonly #folders = new Map<string, FSWatcher>()
  readonly #onSave: () => void
  #cancel: (() => void) | undefined
  #closed = false

  constructor(entry: string, onSave: () => void) {
    this.#onSave = onSave
    this.#track(entry)
    this.#findTranslations(dirname(entry), TRANSLATIONS.depth)
  }

  add(path: string): void {
    if (isAuthors(path)) this.#track(path)
  }

  close(): void {
    this.#closed = true
    this.#cancel?.()
    for (const watcher of this.#folders.values()) watcher.close()
  }

  #track(path: string): void {
    const folder = dirname(path)
    this.#files.add(path)
    if (this.#closed || this.#folders.has(folder)) return
    try {
      const watcher = watch(folder, (_event, name) => this.#changed(join(folder, name ?? '')))
      this.#folders.set(folder, watcher)
      watcher.on('error', () => this.#folders.delete(folder))
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT')
        process.emitWarning(`The playground cannot watch ${folder}, so restart the bot to load changes there. ${error}`)
    }
  }

  #changed(path: string): void {
    if (!this.#files.has(path) && !TRANSLATIONS.pattern.test(path) && !(this.anySource && SOURCE.test(path))) return
    this.#cancel?.()
    this.#cancel = systemClock.after(QUIET_MS, this.#onSave)
  }

  #findTranslations(folder: string, depth: number): void {
    try {
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        const path = join(folder, entry.name)
        if (TRANSLATIONS.pattern.test(entry.name)) this.add(path)
        else if (depth > 0 && entry.isDirectory() && !entry.name.startsWith('.') && isAuthors(path))
          this.#findTranslations(path, depth - 1)
      }
    } catch {
      // The bot cannot read its translations from a folder that cannot be listed either.
    }
  }
}
