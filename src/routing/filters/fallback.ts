import type { IncomingEvent } from '../../chart/events.ts'
import { checkChoice, checkSome, listOf, type OneOrMore } from '../../checks.ts'
import { BUTTON_UPDATES, MESSAGE_UPDATES } from './keys.ts'
import { type FilterNode, leaf } from './node.ts'

const FALLBACK_KINDS = ['command', 'text', 'button', 'any'] as const

/** What a fallback is for. */
export type FallbackKind = (typeof FALLBACK_KINDS)[number]

function fallbackKindOf({ type }: IncomingEvent): string {
  if (type.startsWith('command.')) return 'command'
  return type === 'callback_query' || type.startsWith('button.') ? 'button' : type
}

const isForeignCommand = (event: IncomingEvent): boolean =>
  event.type === 'message' && /^\/\w+@\w/.test(event.message.text ?? event.message.caption ?? '')

export function fallbackNode(given: OneOrMore<FallbackKind>): FilterNode {
  const wanted: readonly string[] = listOf(given)
  checkSome('A fallback', wanted)
  for (const kind of wanted) checkChoice("The fallback's kind", kind, FALLBACK_KINDS)
  const any = wanted.includes('any')
  const facts = {
    description: `fallback for ${wanted.join(' | ')}`,
    kinds: any ? undefined : wanted.includes('button') ? BUTTON_UPDATES : MESSAGE_UPDATES,
    // Fallbacks are not looked up by key. These serve the check for duplicates.
    keys: wanted.map((kind) => `fallback.${kind}`),
    exact: true,
  }
  return leaf(facts, ({ event }) => {
    if (isForeignCommand(event)) return 'it is a command for another bot'
    return any || wanted.includes(fallbackKindOf(event)) || 'the update is something else'
  })
}
