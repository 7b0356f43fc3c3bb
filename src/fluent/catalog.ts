import { FluentBundle, FluentResource, type FluentVariable } from '@fluent/bundle'
import type { Catalog, CatalogMessage } from '../message/language/catalog.ts'
import { decode } from './decode.ts'
import { type Format, formatHtml, htmlMistake, markMarkup } from './html.ts'
import { type Entry, entriesOf, type Uses } from './syntax.ts'

export interface Source {
  /** Names it in errors. */
  readonly origin: string
  readonly content: string | Uint8Array
}

const FUNCTIONS = ['NUMBER', 'DATETIME']

const isTerm = (key: string): boolean => key.startsWith('-')

/** Its own variables and those of the messages that it includes. A term sees none of its caller's. */
function variablesOf(key: string, patterns: ReadonlyMap<string, Uses>, seen = new Set<string>()): string[] {
  const uses = patterns.get(key)
  if (!uses || isTerm(key) || seen.has(key)) return []
  seen.add(key)
  return [...uses.variables, ...[...uses.references].flatMap((other) => variablesOf(other, patterns, seen))]
}

function danglingReferences({ place, patterns: own }: Entry, patterns: ReadonlyMap<string, Uses>): string[] {
  return [...own].flatMap(([key, { references, functions }]) => {
    const unknown = [
      ...[...references].filter((other) => !patterns.has(other)),
      ...[...functions].filter((name) => !FUNCTIONS.includes(name)).map((name) => `${name}()`),
    ]
    return unknown.length > 0 ? [`${place}: ${key} refers to what this language lacks: ${unknown.join(', ')}`] : []
  })
}

function patternOf(key: string, bundle: FluentBundle): Parameters<FluentBundle['formatPattern']>[0] {
  const [id = key, attribute] = key.split('.')
  const message = bundle.getMessage(id)
  const pattern = attribute === undefined ? message?.value : message?.attributes[attribute]
  if (pattern === undefined || pattern === null) throw new SyntaxError(`Fluent cannot read the message "${key}".`)
  return pattern
}

type Variables = Record<string, FluentVariable> | undefined

function messageOf(key: string, bundle: FluentBundle, variables: readonly string[], html: boolean): CatalogMessage {
  const pattern = patternOf(key, bundle)
  const format: Format = (args) => {
    const errors: Error[] = []
    const text = bundle.formatPattern(pattern, args as Variables, errors)
    if (errors.length === 0) return text
    throw new TypeError(`The message "${key}" of "${bundle.locales[0]}" cannot be formatted: ${errors[0]?.message}`)
  }
  return { variables, format: html ? (args) => formatHtml(format, args) : format }
}

function badHtml({ place, patterns: own }: Entry, bundle: FluentBundle, patterns: ReadonlyMap<string, Uses>): string[] {
  return [...own.keys()]
    .filter((key) => !isTerm(key))
    .flatMap((key) => {
      const format: Format = (args) => bundle.formatPattern(patternOf(key, bundle), args as Variables, [])
      const mistake = htmlMistake(format, variablesOf(key, patterns))
      return mistake
        ? [
            `${place}: ${key} is shown with its tags, since it is not Telegram's HTML (${mistake}). Write a plain < as &lt;`,
          ]
        : []
    })
}

export function fluentCatalog(locale: string, sources: readonly Source[], html = false): Catalog {
  // Isolation marks would keep a typed label from matching, and break commands and links.
  const bundle = new FluentBundle(locale, { useIsolating: false, ...(html && { transform: markMarkup }) })
  const entries = new Map<string, Entry>()
  const empty: string[] = []
  for (const { origin, content } of sources) {
    const text = decode(content, origin)
    if (text.trim() === '') empty.push(`${origin} is empty`)
    for (const entry of entriesOf(text, origin)) {
      const earlier = entries.get(entry.id)
      if (earlier)
        throw new SyntaxError(`"${entry.id}" is defined twice: ${earlier.place} and ${entry.place}. Keep one.`)
      entries.set(entry.id, entry)
    }
    bundle.addResource(new FluentResource(text))
  }
  const patterns = new Map([...entries.values()].flatMap((entry) => [...entry.patterns]))
  const keys = [...patterns.keys()].filter((key) => !isTerm(key))
  return {
    locale,
    messages: new Map(keys.map((key) => [key, messageOf(key, bundle, variablesOf(key, patterns), html)])),
    problems: [
      ...empty,
      ...[...entries.values()].flatMap((entry) => [
        ...danglingReferences(entry, patterns),
        ...(html ? badHtml(entry, bundle, patterns) : []),
      ]),
    ],
  }
}
