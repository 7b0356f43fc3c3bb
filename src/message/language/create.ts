import { checkOptions } from '../../checks.ts'
import type { LanguageOptions, Languages } from '../languages.ts'
import type { Translate } from '../outgoing.ts'
import type { Catalog, Formatting } from './catalog.ts'
import { canonicalLocale, isEnglish, nearestLocales } from './negotiate.ts'
import { problemsOf } from './problems.ts'
import { knownPhrases, LIBRARY_PREFIX } from './translatable.ts'

// Locales come from users, so the cache is bounded.
const MOST_TRANSLATORS = 1000

export function checkedLocale(tag: string, where = ''): string {
  const locale = canonicalLocale(tag)
  // BCP 47 reserves longer first parts, so Intl would take "english" or "messages" for a language.
  if (locale && /^[a-z]{2,3}(-|$)/.test(locale)) return locale
  throw new TypeError(`"${tag}"${where} is no language tag. Use one such as en, de or pt-BR.`)
}

function translatorOf(nearest: readonly Catalog[], fallback: readonly Catalog[]): Translate & Formatting {
  const chain = [...new Set([...nearest, ...fallback])]
  // A reader of English is better served by the library's own text than by the fallback language's.
  const libraryChain = nearest.some(({ locale }) => isEnglish(locale)) ? nearest : chain
  const formatted: NonNullable<Formatting['formatted']> = (key, args) => {
    let failure: unknown
    for (const { messages } of key.startsWith(LIBRARY_PREFIX) ? libraryChain : chain) {
      try {
        const message = messages.get(key)
        if (message) return message.format(args)
      } catch (error) {
        // A slip in one translation, which start-up has reported, need not fail the turn.
        failure = error
      }
    }
    if (failure && !knownPhrases().has(key)) throw failure
    return undefined
  }
  const words: Translate = (key, args) => {
    const text = formatted(key, args)
    return typeof text === 'object' ? text.text : text
  }
  return Object.assign(words, { formatted })
}

export function createLanguages(catalogs: readonly Catalog[], options: LanguageOptions): Languages {
  checkOptions('The set of languages', options, ['fallback'])
  const tags = catalogs.map(({ locale }) => locale)
  if (tags.length === 0) throw new TypeError('No language was given. Give at least one, such as en.')
  const twice = tags.find((tag, index) => tags.indexOf(tag) !== index)
  if (twice) throw new TypeError(`The language "${twice}" is given twice, in different spellings. Keep one.`)

  const nearest = (locale: string | undefined): Catalog[] =>
    nearestLocales(locale, tags).flatMap((tag) => catalogs.filter((catalog) => catalog.locale === tag))
  const wanted = options.fallback ?? (tags.length === 1 ? tags[0] : 'en')
  const fallbacks = nearest(wanted)
  const [fallback] = fallbacks
  if (!fallback) {
    throw new TypeError(
      `The fallback language "${wanted}" has no messages. Set "fallback" to one of: ${tags.join(', ')}.`,
    )
  }

  const translators = new Map<string | undefined, Translate>()
  return {
    locales: [...new Set([fallback.locale, ...tags])],
    translator(locale) {
      let translate = translators.get(locale)
      if (!translate) {
        if (translators.size >= MOST_TRANSLATORS) translators.clear()
        translate = translatorOf(nearest(locale), fallbacks)
        translators.set(locale, translate)
      }
      return translate
    },
    problems: () => problemsOf(catalogs, fallback),
  }
}
