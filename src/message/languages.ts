import type { Translate } from './outgoing.ts'

/** A bot's translations. Make them with `dictionary`, or with `statechat/fluent`. */
export interface Languages {
  /** The languages that have translations, as BCP 47 tags, the fallback first. */
  readonly locales: readonly string[]
  /** Translates into the nearest language there is: `pt-BR`, then `pt`, then the fallback. */
  translator(locale: string | undefined): Translate
  /** Missing keys and the like, a sentence each. The bot logs them as it starts. */
  problems(): string[]
}

/** How a language is chosen. */
export interface LanguageOptions {
  /** The language for users whose own is missing, and for keys that theirs lacks. Default: the only one, or `'en'`. */
  readonly fallback?: string
}
