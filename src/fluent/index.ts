import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { kindOf } from '../message/checks.ts'
import { checkedLocale, createLanguages } from '../message/language/create.ts'
import type { LanguageOptions, Languages } from '../message/languages.ts'
import { fluentCatalog } from './catalog.ts'
import { sourcesIn } from './folder.ts'

/**
 * Reads a folder that holds `en.ftl`, `de.ftl` and so on, or `en/*.ftl`. Throws on a file that it cannot read.
 *
 * @example
 * createBot({ token, languages: loadFluent(new URL('./locales', import.meta.url)) })
 */
export function loadFluent(folder: string | URL, options: LanguageOptions = {}): Languages {
  const sources = sourcesIn(folder instanceof URL ? fileURLToPath(folder) : resolve(folder))
  return createLanguages(
    [...sources].map(([locale, files]) => fluentCatalog(locale, files)),
    options,
  )
}

/**
 * Like `loadFluent`, from the text or bytes of each language.
 *
 * @example
 * parseFluent({ en: 'hello = Hello, { $name }!', de: 'hello = Hallo, { $name }!' })
 */
export function parseFluent(
  sources: Readonly<Record<string, string | Uint8Array>>,
  options: LanguageOptions = {},
): Languages {
  const catalogs = Object.entries(sources).map(([tag, content]) => {
    const origin = `The Fluent source of "${tag}"`
    if (typeof content !== 'string' && !(content instanceof Uint8Array)) {
      throw new TypeError(`${origin} is ${kindOf(content)}. Give a string or bytes.`)
    }
    return fluentCatalog(checkedLocale(tag), [{ origin, content }])
  })
  return createLanguages(catalogs, options)
}
