import type { AnyStateNode, AnyTransitionDefinition } from 'xstate'
import { durationText } from '../../../duration.ts'
import { isState, type Part } from './catalog.ts'

function triggerOf({ eventType, source }: AnyTransitionDefinition): string {
  if (eventType === '') return 'always'
  const after = source.after.find((candidate) => candidate.eventType === eventType)
  if (after) return `after ${typeof after.delay === 'number' ? durationText(after.delay) : String(after.delay)}`
  const [, outcome, id] = /^xstate\.(done|error|snapshot)\.(?:actor\.|state\.)?(.*)$/s.exec(eventType) ?? []
  if (outcome === undefined) return `on ${eventType}`
  const src = source.invoke.find((invoke) => invoke.id === id)?.src
  const handler = { done: 'onDone', error: 'onError' }[outcome] ?? 'onSnapshot'
  return typeof src === 'string' && !src.startsWith('xstate.') ? `${handler} of ${src}` : handler
}

function guardOf(transition: AnyTransitionDefinition): string {
  const { guard, source, eventType } = transition
  const rivals = eventType === '' ? (source.always ?? []) : (source.transitions.get(eventType) ?? [])
  if (guard === undefined) return rivals.length > 1 ? ' [otherwise]' : ''
  const name = typeof guard === 'string' ? guard : typeof guard === 'function' ? guard.name : guard.type
  return ` [${name && name !== 'guard' ? name : `guard ${rivals.indexOf(transition) + 1}`}]`
}

export const stateOf = (part: Part): AnyStateNode => (isState(part) ? part : part.source)

/** `sum.adding`, or `sum.adding: on text [isNumber] → sum.done`. */
export function nameOf(part: Part): string {
  if (isState(part)) return part.id
  const target = part.target ? ` → ${part.target.map(({ id }) => id).join(', ')}` : ''
  return `${part.source.id}: ${triggerOf(part)}${guardOf(part)}${target}`
}
