import type { GroupBlueprint } from '../blueprint.ts'
import { type BuiltInNames, builtInNames, builtInRoutes } from '../commands/built-ins.ts'
import { checkDescription, type Listing } from '../commands/listing.ts'
import { allOf } from '../filters/logic.ts'
import { partsOf } from '../filters/node.ts'
import type { RoutingOptions } from '../options.ts'
import { checkConflicts, nameOf } from './conflicts.ts'
import { flatten, routeIn, surroundingsOf } from './flatten.ts'
import { Levels } from './levels.ts'
import type { Flow, Level, Route } from './model.ts'
import { RouteTable, ranked } from './table.ts'

/** A bot's routers, checked and arranged for dispatch. */
export interface Plan {
  readonly options: RoutingOptions
  /** The bot. Its layers wrap every update. */
  readonly root: Level
  readonly table: RouteTable
  readonly fallbacks: readonly Route[]
  readonly flows: ReadonlyMap<string, Flow>
  readonly groupNames: readonly string[]
  readonly builtIns: BuiltInNames
  readonly listings: readonly Listing[]
  readonly layerKinds: readonly string[]
  readonly blueprints: readonly GroupBlueprint[]
  /** The stored values that a turn runs again for, having written over a stale read. It then reads with the lock. */
  readonly staleReads: Set<string>
}

export function planOf(blueprint: GroupBlueprint, options: RoutingOptions): Plan {
  const levels = new Levels()
  const bot = levels.make('the bot', blueprint, undefined)
  const layers = [...bot.layers]
  const root = { ...bot, layers }
  const top = surroundingsOf(root)
  const { routes: own, flows, groups, blueprints } = flatten(blueprint, top, levels)
  layers.unshift(...levels.interceptors)

  const taken = own.flatMap(({ filter }) => filter.commands ?? []).flatMap(({ names }) => names)
  const builtIns = builtInNames(options.builtIns, taken)
  const standard = builtInRoutes(builtIns, flows.size > 0, () => listings)
  const routes = [...own, ...standard.map((route) => routeIn(route, top, levels, true))]
  checkConflicts(routes, options.exclusivity)
  const listings = listingsOf(routes)

  return {
    options,
    root,
    table: new RouteTable(routes.filter(({ stage }) => stage === 'route')),
    fallbacks: ranked(routes.filter(({ stage }) => stage === 'fallback')),
    flows,
    groupNames: [...groups.keys()],
    builtIns,
    listings,
    layerKinds: levels.kinds,
    blueprints,
    staleReads: new Set(),
  }
}

function listingsOf(routes: readonly Route[]): Listing[] {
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
