import { locationOf } from '../blueprint.ts'
import { identityOf, partsOf } from '../filters/node.ts'
import type { RoutingOptions } from '../options.ts'
import type { Route } from './model.ts'

export const nameOf = ({ label, groups, builtIn, origin }: Route): string =>
  `${builtIn ? 'the built-in ' : ''}"${label}"${groups.length > 0 ? ` in group "${groups.at(-1)}"` : ''}${locationOf(origin)}`

function subjectOf(key: string): string {
  if (key.startsWith('command.')) return `/${key.slice('command.'.length)}`
  return key === '' ? 'the same updates' : key.replace(/^(\w+)[.:]/, '$1 ')
}

/** Refuses a route that an earlier one of the same priority would always take the update from. */
export function checkConflicts(routes: readonly Route[], exclusivity: RoutingOptions['exclusivity']): void {
  const seen = new Map<string, Route>()
  for (const route of routes) {
    if (route.filter.kinds?.length === 0) {
      throw new Error(`The route ${nameOf(route)} can never match: no update is ${route.filter.description}.`)
    }
    const mayRepeat = route.stage === 'route' && route.importance !== 'command'
    if (mayRepeat && exclusivity === 'none') continue
    const rival = route.stage === 'route' && exclusivity === 'category' ? route.category : ''
    const parts = partsOf(route.filter)
    const keyed = parts.find(({ exact }) => exact)
    const conditions = parts.filter((part) => part !== keyed).map(identityOf)
    for (const key of keyed?.keys ?? ['']) {
      const signature = (of: readonly string[]): string =>
        JSON.stringify([route.stage, route.priority, rival, key, of.toSorted()])
      const same = seen.get(signature(conditions))
      const earlier = same ?? (keyed && seen.get(signature([])))
      if (earlier) {
        const fix = same ? 'Remove one, or tell them apart with "when"' : 'Register the narrower one first'
        throw new Error(
          `Two routes take ${subjectOf(key)}: ${nameOf(earlier)} and ${nameOf(route)}. ${fix}. If one passes on to the other, give it a higher "priority".`,
        )
      }
      seen.set(signature(conditions), route)
    }
  }
}
