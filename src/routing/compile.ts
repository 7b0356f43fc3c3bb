import type { AnyStateMachine } from 'xstate'
import { checkChart } from '../chart/mistakes.ts'
import type { Turn } from '../chart/turn.ts'
import { MIDDLEWARE } from './aspects/layer.ts'
import type { BuiltInNames } from './commands/built-ins.ts'
import { type Menu, menusOf } from './commands/menu.ts'
import { createDispatcher, type Routes } from './dispatch/dispatcher.ts'
import { type Explanation, explain } from './dispatch/explain.ts'
import { MESSAGE_UPDATES } from './filters/keys.ts'
import type { FilterExample } from './filters/node.ts'
import type { RoutingOptions } from './options.ts'
import type { Route } from './plan/model.ts'
import { type Plan, planOf } from './plan/plan.ts'
import { BLUEPRINT, type Module } from './router.ts'

/** A route, for generated tests, static checks and the playground. */
export interface RouteInfo {
  readonly label: string
  readonly stage: 'route' | 'fallback'
  readonly builtIn: boolean
  /** The description of all its filters, its groups' included. */
  readonly filter: string
  /** The id of the flow that it starts. */
  readonly flow: string | undefined
  /** Its commands, aliases included, without the slash. */
  readonly commands: readonly string[]
  readonly buttons: readonly string[]
  /** Input that reaches it, as far as its filters know. For a command with arguments: `{ text: '/work 1' }`. */
  readonly example: FilterExample | undefined
}

export interface CompiledRoutes extends Routes {
  /** By machine id. */
  readonly flows: ReadonlyMap<string, AnyStateMachine>
  /** What handlers and middleware may need, without what flows name. */
  readonly updateKinds: readonly string[] | 'all'
  /** In the order in which they are tried, fallbacks last. */
  readonly routes: readonly RouteInfo[]
  readonly builtIns: BuiltInNames
  /** Runs filters and the locale resolver, and no handler or aspect. */
  explain(turn: Turn): Promise<Explanation>
  readonly menus: readonly Menu[]
  /** Makes any later registration throw. Call it when the bot starts. */
  seal(): void
}

function infoOf({ label, stage, builtIn, filter, target }: Route): RouteInfo {
  const named = (prefix: string): string[] =>
    (filter.keys ?? []).filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length))
  return {
    ...{ label, stage, builtIn },
    filter: filter.description,
    flow: typeof target === 'function' ? undefined : target.id,
    commands: named('command.'),
    buttons: named('button.'),
    example: filter.example,
  }
}

function updateKindsOf({ root, options, layerKinds }: Plan, routes: readonly Route[]): readonly string[] | 'all' {
  if (root.layers.some(({ kind }) => kind === MIDDLEWARE) || routes.some(({ filter }) => !filter.kinds)) return 'all'
  const forDirectory = options.directory ? [...MESSAGE_UPDATES, 'my_chat_member'] : []
  const forPasswords = layerKinds.includes('password') ? ['message'] : []
  return [...new Set([...routes.flatMap(({ filter }) => filter.kinds ?? []), ...forDirectory, ...forPasswords])]
}

/** Checks a bot's routes as a whole, and throws what should keep it from starting. */
export function compileRoutes<Services>(router: Module<never>, options: RoutingOptions<Services> = {}): CompiledRoutes {
  const plan = planOf(router[BLUEPRINT], options as RoutingOptions)
  for (const { machine } of plan.flows.values()) checkChart(machine)
  const menus = options.commandMenu === false ? [] : menusOf(plan.listings)
  const routes = [...plan.table.routes, ...plan.fallbacks]
  return {
    ...createDispatcher(plan),
    flows: new Map([...plan.flows].map(([id, { machine }]) => [id, machine])),
    updateKinds: updateKindsOf(plan, routes),
    routes: routes.map(infoOf),
    builtIns: plan.builtIns,
    explain: (turn) => explain(plan, turn),
    menus,
    seal() {
      for (const blueprint of plan.blueprints) blueprint.sealed = true
    },
  }
}
