import type { Text } from '../../message/index.ts'
import { allOf } from '../filters/logic.ts'
import { type FilterNode, partsOf } from '../filters/node.ts'
import { nameOf } from '../plan/conflicts.ts'
import type { Route } from '../plan/model.ts'
import type { Scopes } from './scopes.ts'

/** A command in `/help` and the menu. */
export interface Listing {
  readonly name: string
  readonly aliases: readonly string[]
  readonly syntax: string | undefined
  readonly description: Text | undefined
  readonly scopes: Scopes
  /** Those of its filters that depend only on who asks, and where. */
  readonly audience: FilterNode
  readonly builtIn: boolean
}

export function checkDescription(what: string, description: string): void {
  const { length } = [...description.trim()]
  if (length >= 1 && length <= 256) return
  throw new RangeError(`The description of ${what} has ${length} characters. Telegram takes 1 to 256.`)
}

export function listingsOf(routes: readonly Route[]): Listing[] {
  return routes.flatMap((route) => {
    const { filter, description, menu: scopes, builtIn } = route
    if (description !== undefined && !filter.commands?.length) {
      throw new Error(`The route ${nameOf(route)} has a description, but no command name to list it under. Remove it.`)
    }
    if (typeof description === 'string') checkDescription(nameOf(route), description)
    const audience = allOf(partsOf(filter).filter(({ audience }) => audience))
    return (filter.commands ?? []).map(({ names: [name = '', ...aliases] }) => ({
      ...{ name, aliases, description, scopes, audience, builtIn },
      syntax: filter.syntax,
    }))
  })
}
