import { kindOf } from '../../checks.ts'
import type { LanguageOptions, Languages } from '../languages.ts'
import type { Catalog, CatalogMessage } from './catalog.ts'
import { checkedLocale, createLanguages } from './create.ts'
import { fillTemplate, variablesIn } from './template.ts'

function catalogOf(tag: string, templates: Readonly<Record<string, string>>): Catalog {
  if (typeof templates !== 'object' || templates === null) {
    throw new TypeError(`dictionary() takes messages by language. Write dictionary({ en: { '${tag}': '...' } }).`)
  }
  const locale = checkedLocale(tag)
  const messages = new Map<string, CatalogMessage>()
  const problems: string[] = []
  for (const [key, template] of Object.entries(templates)) {
    if (typeof template !== 'string') {
      throw new TypeError(`In "${locale}", the message ${key} is ${kindOf(template)}. Give a string.`)
    }
    const bare = /\{ *([a-zA-Z][\w-]*) *\}/.exec(template)
    if (bare) problems.push(`In "${locale}", the message ${key} has ${bare[0]}. For a variable, write { $${bare[1]} }`)
    messages.set(key, { variables: variablesIn(template), format: (args) => fillTemplate(key, template, args) })
  }
  return { locale, messages, problems }
}

/**
 * Translations from plain objects, by language. Also the way to reword the library's own messages. For plurals and the
 * formats of numbers and dates, use `statechat/fluent`.
 *
 * @example
 * dictionary({ en: { hello: 'Hello, { $name }!', 'statechat-outdated-button': 'Too late.' } })
 */
export function dictionary(
  messages: Readonly<Record<string, Readonly<Record<string, string>>>>,
  options: LanguageOptions = {},
): Languages {
  return createLanguages(
    Object.entries(messages).map(([tag, templates]) => catalogOf(tag, templates)),
    options,
  )
}
