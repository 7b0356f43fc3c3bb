import type { GroupBlueprint } from '../blueprint.ts'
import { type BuiltInNames, builtInNames, builtInRoutes } from '../commands/built-ins.ts'
import { type Listing, listingsOf } from '../commands/listing.ts'
import type { RoutingOptions } from '../options.ts'
import { checkConflicts } from './conflicts.ts'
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
