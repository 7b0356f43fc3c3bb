import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { checkOptions, kindOf } from '../checks.ts'
import { checkedLocale, createLanguages } from '../message/language/create.ts'
import type { LanguageOptions, Languages } from '../message/languages.ts'
import { fluentCatalog, type Source } from './catalog.ts'
import { sourcesIn } from './folder.ts'

/** How Fluent files are read. */
export interface FluentOptions extends LanguageOptions {
  /** Send the Telegram HTML in the files as formatting. Arguments stay text. Default: false. */
  readonly html?: boolean
}

function languagesOf(sources: Iterable<readonly [string, readonly Source[]]>, options: FluentOptions): Languages {
  checkOptions('The set of languages', options, ['fallback', 'html'])
  const { html, ...rest } = options
  return createLanguages(
    [...sources].map(([locale, files]) => fluentCatalog(locale, files, html)),
    rest,
  )
}

/**
 * Reads a folder that holds `en.ftl`, `de.ftl` and so on, or `en/*.ftl`. Throws on a file that it cannot read.
 *
 * @example
 * createBot({ token, languages: loadFluent(new URL('./locales', import.meta.url)) })
 */
export function loadFluent(folder: string | URL, options: FluentOptions = {}): Languages {
  return languagesOf(sourcesIn(folder instanceof URL ? fileURLToPath(folder) : resolve(folder)), options)
}

/**
 * Like `loadFluent`, from the text or bytes of each language.
 *
 * @example
 * parseFluent({ en: 'hello = Hello, { $name }!', de: 'hello = Hallo, { $name }!' })
 */
export function parseFluent(
  sources: Readonly<Record<string, string | Uint8Array>>,
  options: FluentOptions = {},
): Languages {
  const files = Object.entries(sources).map(([tag, content]) => {
    const origin = `The Fluent source of "${tag}"`
    if (typeof content !== 'string' && !(content instanceof Uint8Array)) {
      throw new TypeError(`${origin} is ${kindOf(content)}. Give a string or bytes.`)
    }
    return [checkedLocale(tag), [{ origin, content }]] as const
  })
  return languagesOf(files, options)
}
