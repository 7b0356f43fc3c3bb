import type { AnyStateNode, AnyTransitionDefinition } from 'xstate'
import { REPLIES } from '../../../chart/reply.ts'
import { durationText } from '../../../duration.ts'

/** An event's type as a chart shows it: XState's own events are put into words. */
export function eventLabel(type: string): string {
  if (type === '') return 'always'
  const [, delay] = /^xstate\.after\.(\d+(?:\.\d+)?|[^.]+)/.exec(type) ?? []
  if (delay !== undefined) return `after ${Number.isNaN(Number(delay)) ? delay : durationText(Number(delay))}`
  return /^xstate\.(done|error|snapshot)\./.exec(type)?.[1] ?? type
}

/** The function's own name, unless JavaScript took it from the key that it stands under. */
const nameOf = ({ name }: { readonly name: string }): string | undefined =>
  ['', 'guard', 'actions', 'entry', 'exit'].includes(name) ? undefined : name

export function guardLabel(guard: unknown): string {
  if (typeof guard === 'string') return guard
  const { type, description, guards, name = '' } = Object(guard) as Partial<GuardParts>
  if (typeof description === 'string') return description
  if (guards && name === 'not') return `not ${guardLabel(guards[0])}`
  if (guards) return guards.map(guardLabel).join(` ${name} `)
  return type ?? nameOf({ name }) ?? expressionOf(guard) ?? 'guard'
}

/** What a short arrow function tests, unless a compiler has put names of its own into it. */
function expressionOf(guard: unknown): string | undefined {
  const [, body] = /^\([^()]*\)\s*=>\s*([^{\s][^\n]{0,79})$/.exec(String(guard)) ?? []
  return body && !/import_|__/.test(body) ? body.replace(/\s*([=!]==?|&&|\|\||(?<!=)[<>]=?)\s*/g, ' $1 ') : undefined
}

interface GuardParts {
  readonly type: string
  readonly description: unknown
  readonly guards: readonly unknown[]
  readonly name: string
}

/** The names of actions, without those by which XState runs an `after`, and without repeats. */
export function actionLabels(actions: AnyStateNode['entry'] | AnyTransitionDefinition['actions']): string[] {
  const labels = actions.flatMap((action: unknown) => {
    if (typeof action === 'string') return action
    const { type, name = '', id, sendId } = Object(action) as Partial<Record<'type' | 'name' | 'id' | 'sendId', string>>
    if (String(id ?? sendId).startsWith('xstate.after.')) return []
    const said = (Object(action) as { [REPLIES]?: unknown })[REPLIES]
    if (typeof said === 'string') return `reply “${said}”`
    return type?.replace(/^xstate\./, '') ?? nameOf({ name }) ?? 'action'
  })
  return [...new Set(labels)]
}

/** Actors that are written inside an `invoke` have no name of their own. */
export const actorLabel = (src: unknown): string =>
  typeof src === 'string' && !src.startsWith('xstate.invoke.') ? src : 'actor'
