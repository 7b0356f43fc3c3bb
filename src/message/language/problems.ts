import type { Catalog } from './catalog.ts'
import { isEnglish, nearestLocales } from './negotiate.ts'
import { variablesIn } from './template.ts'
import { keysInUse, knownPhrases, LIBRARY_PREFIX } from './translatable.ts'

const isLibraryKey = (key: string): boolean => key.startsWith(LIBRARY_PREFIX)

const report = (sentence: string, keys: readonly string[]): string[] =>
  keys.length === 0 ? [] : [`${sentence}: ${keys.toSorted().join(', ')}`]

function unknownVariables({ locale, messages }: Catalog, fallback: Catalog): string[] {
  return [...messages].flatMap(([key, { variables }]) => {
    const phrase = knownPhrases().get(key)
    const given = phrase === undefined ? fallback.messages.get(key)?.variables : variablesIn(phrase)
    const unknown = new Set(variables.filter((name) => given && !given.includes(name)))
    const original = phrase === undefined ? `"${fallback.locale}"` : 'its default text'
    return report(`In "${locale}", the message ${key} uses variables that ${original} does not`, [...unknown])
  })
}

/** Compares the languages with one another, and with the keys that the code has named so far. */
export function problemsOf(catalogs: readonly Catalog[], fallback: Catalog): string[] {
  const locales = catalogs.map(({ locale }) => locale)
  const translated = new Set(catalogs.flatMap(({ messages }) => [...messages.keys()]))
  const phrases = [...knownPhrases().keys()]
  const expected = [...new Set([...translated, ...phrases])].filter((key) => !isLibraryKey(key))

  const ofEach = catalogs.flatMap((catalog) => {
    // A regional file needs only what differs from its language's.
    const nearest = nearestLocales(catalog.locale, locales)
    const kin = catalogs.filter(({ locale }) => nearest.includes(locale))
    const lacks = (key: string): boolean => !kin.some(({ messages }) => messages.has(key))
    const missing = expected.filter((key) => lacks(key) && !(kin.includes(fallback) && knownPhrases().has(key)))
    const inEnglish = isEnglish(catalog.locale) ? [] : phrases.filter((key) => isLibraryKey(key) && lacks(key))
    return [
      ...catalog.problems,
      ...report(`"${catalog.locale}" lacks these messages`, missing),
      ...report(`"${catalog.locale}" does not translate these messages of statechat`, inEnglish),
      ...unknownVariables(catalog, fallback),
    ]
  })
  const nowhere = [...keysInUse()].filter((key) => !translated.has(key) && !knownPhrases().has(key))
  const strays = [...translated].filter((key) => isLibraryKey(key) && !knownPhrases().has(key))
  return [
    ...report('No language has these keys, which the code uses', nowhere),
    ...ofEach,
    ...report('No loaded part of statechat has these messages, so check their spelling', strays),
  ]
}
