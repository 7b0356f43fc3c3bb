import { checkOptions } from '../../checks.ts'
import { checkName } from '../checks.ts'
import type { Text, TranslationArgs } from '../text/text.ts'
import { variablesIn } from './template.ts'

export const LIBRARY_PREFIX = 'statechat-'

// Keys may be computed from input, so the set is bounded. Those in flows and routes come first, as modules load.
const MOST_NOTED_KEYS = 5000
const usedKeys = new Set<string>()
const defaults = new Map<string, string>()

/** The keys that `t` has been called with and that have no default text. */
export const keysInUse = (): ReadonlySet<string> => usedKeys

/**
 * The default text of every phrase that has been defined, by key: the library's, as far as it is imported, and yours.
 *
 * @example
 * for (const [key, text] of knownPhrases()) console.log(`${key} = ${text}`)
 */
export const knownPhrases = (): ReadonlyMap<string, string> => defaults

/**
 * Text that is translated when it is sent, into the language of that turn. `fallback` is the text where no language has
 * the key, and may hold variables such as `{ $name }`.
 *
 * @example
 * t('greeting', { name: fmt.bold(user.first_name), unread: 3 })
 */
export function t(key: string, args?: TranslationArgs, options?: { readonly fallback?: string }): Text {
  checkName('The key given to t()', key)
  if (options) checkOptions('t()', options, ['fallback'])
  const fallback = options?.fallback
  if (fallback === undefined && usedKeys.size < MOST_NOTED_KEYS) usedKeys.add(key)
  return { $text: 'translatable', key, ...(args && { args }), ...(fallback !== undefined && { fallback }) }
}

type Trimmed<Name extends string> = Name extends `${infer Rest} ` ? Trimmed<Rest> : Name

type VariablesIn<Template extends string> = Template extends `${string}{${' ' | ''}$${infer Name}}${infer Rest}`
  ? Trimmed<Name> | VariablesIn<Rest>
  : never

type Phrase<Template extends string> = [VariablesIn<Template>] extends [never]
  ? Text
  : (args: { readonly [Name in VariablesIn<Template>]: TranslationArgs[string] }) => Text

/**
 * Translatable texts with defaults, which the start-up check knows. A phrase's key is the prefix and its name in kebab
 * case. One with variables is a function of them.
 *
 * @example
 * const phrases = definePhrases('shop', { soldOut: 'Sold out.', left: 'Only { $count } left.' })
 * phrases.soldOut // the key shop-sold-out
 * phrases.left({ count: 2 })
 */
export function definePhrases<const Templates extends Readonly<Record<string, string>>>(
  prefix: string,
  templates: Templates,
): { readonly [Name in keyof Templates]: Phrase<Templates[Name]> } {
  const phrases = Object.entries(templates).map(([name, fallback]) => {
    const key = `${prefix}-${name.replace(/(?<=[a-z\d])[A-Z]/g, '-$&').toLowerCase()}`
    if (!/^[a-zA-Z][\w-]*$/.test(key)) {
      throw new TypeError(`The phrase key "${key}" must start with a letter and hold only A-Z, a-z, 0-9, _ and -.`)
    }
    if ((defaults.get(key) ?? fallback) !== fallback) {
      throw new TypeError(`The phrase "${key}" is defined twice: "${defaults.get(key)}" and "${fallback}". Rename one.`)
    }
    defaults.set(key, fallback)
    const phrase = (args?: TranslationArgs): Text => t(key, args, { fallback })
    return [name, variablesIn(fallback).length > 0 ? phrase : phrase()]
  })
  return Object.fromEntries(phrases)
}
