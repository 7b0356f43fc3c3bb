import type { AnyStateMachine } from 'xstate'
import { isMachine } from '../../chart/structure.ts'
import { type GroupBlueprint, locationOf, type Origin, type RouteBlueprint } from '../blueprint.ts'
import { EVERYWHERE, type Scopes } from '../commands/scopes.ts'
import type { HandlerContext } from '../context.ts'
import { allOf } from '../filters/logic.ts'
import { type FilterNode, type MatchResult, partsOf } from '../filters/node.ts'
import type { Levels } from './levels.ts'
import { type Flow, type Level, lineOf, type Route } from './model.ts'

/** What routes take over from the groups around them. */
export interface Surroundings {
  readonly level: Level
  readonly blueprints: readonly GroupBlueprint[]
  readonly filters: readonly FilterNode[]
  readonly groups: readonly string[]
  readonly priority: number
  readonly category: string | undefined
  readonly menu: Scopes
}

export const surroundingsOf = (level: Level): Surroundings => ({
  level,
  blueprints: [],
  filters: [],
  groups: [],
  priority: 0,
  category: undefined,
  menu: EVERYWHERE,
})

/** A group's async filter runs once for an update, however many of its routes are tried. */
function once(node: FilterNode): FilterNode {
  const outcomes = new WeakMap<HandlerContext, MatchResult | Promise<MatchResult>>()
  const test = (ctx: HandlerContext): MatchResult | Promise<MatchResult> => {
    const outcome = outcomes.get(ctx) ?? node.test(ctx)
    if (outcome instanceof Promise) outcomes.set(ctx, outcome)
    return outcome
  }
  return { ...node, test }
}

export function routeIn(blueprint: RouteBlueprint, around: Surroundings, levels: Levels, builtIn = false): Route {
  const { label, origin, stage, target, otherwise, description } = blueprint
  const filter = allOf([...blueprint.trigger, ...around.filters, ...blueprint.filters])
  // A group's filter makes a route no more important than its own filter does.
  const own = allOf([...blueprint.trigger, ...blueprint.filters])
  const importance = own.commands ? 'command' : own.kinds ? 'kind' : 'any'
  const level = levels.make([...around.groups, label].join(' > '), blueprint, around.level)
  return {
    ...{ label, origin, stage, target, otherwise, description, builtIn, filter, importance, level },
    wrappers: lineOf(level).filter(({ layers }) => layers.length > 0),
    groups: around.groups,
    priority: blueprint.priority ?? around.priority,
    category: blueprint.category ?? around.category ?? importance,
    menu: blueprint.menu ?? around.menu,
  }
}

interface Registered extends Flow {
  readonly origin: Origin
  readonly explicit: boolean
}

function registerFlow(flows: Map<string, Registered>, flow: Registered): void {
  const { id } = flow.machine
  if (id === '(machine)' || id.trim() === '') {
    throw new Error(
      `The flow${locationOf(flow.origin)} has no id, which its conversations are stored under. Give it one: createMachine({ id: 'checkout', ... }).`,
    )
  }
  const known = flows.get(id)
  const sides = known && `the one${locationOf(known.origin)} and the one${locationOf(flow.origin)}`
  if (known && known.machine !== flow.machine) {
    throw new Error(`Two different flows have the id "${id}": ${sides}. Give each its own id, or use one machine.`)
  }
  if (known?.explicit && flow.explicit) throw new Error(`flow() is called twice for "${id}": ${sides}. Remove one.`)
  if (!known || flow.explicit) flows.set(id, flow)
}

export interface Flattened {
  /** In the order of registration. */
  readonly routes: Route[]
  readonly flows: ReadonlyMap<string, Flow>
  readonly groups: ReadonlyMap<string, GroupBlueprint>
  readonly blueprints: readonly GroupBlueprint[]
}

/** Walks the tree of routers. */
export function flatten(root: GroupBlueprint, top: Surroundings, levels: Levels): Flattened {
  const routes: Route[] = []
  const flows = new Map<string, Registered>()
  const groups = new Map<string, GroupBlueprint>()
  const blueprints: GroupBlueprint[] = []

  const addEntry = (machine: AnyStateMachine, origin: Origin, parent: Level): void =>
    registerFlow(flows, { machine, origin, explicit: false, level: { parent, layers: [], catchers: [] }, wrappers: [] })

  function enter(group: GroupBlueprint, around: Surroundings): void {
    if (around.blueprints.includes(group))
      throw new Error(`The router${locationOf(group.origin)} is mounted inside itself.`)
    const { name, when, priority = around.priority, category = around.category, menu = around.menu } = group
    const namesake = name === undefined ? undefined : groups.get(name)
    if (namesake && namesake !== group) {
      throw new Error(
        `Two groups are named "${name}": the one${locationOf(namesake.origin)} and the one${locationOf(group.origin)}. Rename one.`,
      )
    }
    if (name !== undefined) groups.set(name, group)
    const level = levels.make(name === undefined ? 'a group' : `group ${name}`, group, around.level)
    const filters = [...around.filters, ...(when ? partsOf(when).map(once) : [])]
    const names = name === undefined ? around.groups : [...around.groups, name]
    visit(group, { ...around, level, filters, groups: names, priority, category, menu })
  }

  function visit(group: GroupBlueprint, outer: Surroundings): void {
    blueprints.push(group)
    const around = { ...outer, blueprints: [...outer.blueprints, group] }
    for (const member of group.members) {
      if ('members' in member) enter(member, around)
      else if ('machine' in member) {
        const level = levels.make(`flow ${member.machine.id}`, member, around.level)
        const wrappers = lineOf(level).filter(({ layers }) => layers.length > 0)
        registerFlow(flows, { machine: member.machine, origin: member.origin, explicit: true, level, wrappers })
      } else {
        routes.push(routeIn(member, around, levels))
        if (isMachine(member.target)) addEntry(member.target, member.origin, around.level)
      }
    }
  }

  visit(root, top)
  return { routes, flows, groups, blueprints }
}
