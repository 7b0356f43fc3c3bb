import type { AnyStateMachine } from 'xstate'
import { isMachine } from '../chart/structure.ts'
import { checkFunction, checkName, checkOptions, show } from '../checks.ts'
import { isText, type Text } from '../message/index.ts'
import { type Aspect, LAYER, type Layer } from './aspects/layer.ts'
import { checkedScopes, type Scopes } from './commands/scopes.ts'
import type { HandlerContext } from './context.ts'
import { nodeOf } from './filters/filter.ts'
import type { FilterNode } from './filters/node.ts'
import type { ErrorHandler, RouteOptions } from './route-options.ts'

export type AnyHandler = (ctx: HandlerContext, report?: unknown) => unknown
export type ErrorClass<Instance = unknown> = abstract new (...args: never[]) => Instance

export interface Catcher {
  /** Undefined catches everything. */
  readonly type: ErrorClass | undefined
  readonly handler: ErrorHandler<unknown>
  readonly origin: Origin
}

/** Where in the author's code something was registered. The stack is only formatted for an error. */
export type Origin = { readonly stack?: string }

export function originOf(method: (...args: never[]) => unknown): Origin {
  const origin = {}
  Error.captureStackTrace(origin, method)
  return origin
}

export function locationOf({ stack }: Origin): string {
  const location = /([^/\\()\s]+[/\\][^/\\()]+:\d+):\d+\)?$/.exec(stack?.split('\n')[1] ?? '')?.[1]
  return location ? ` at ${location}` : ''
}

/** The options of a route, a group or a flow, checked. */
export interface Settings {
  readonly origin: Origin
  readonly name: string | undefined
  readonly when: FilterNode | undefined
  readonly layers: Layer[]
  readonly catchers: Catcher[]
  readonly priority: number | undefined
  readonly category: string | undefined
  readonly menu: Scopes | undefined
  readonly description: Text | undefined
  readonly otherwise: AnyHandler | undefined
}

export interface RouteBlueprint extends Settings {
  readonly stage: 'route' | 'fallback'
  readonly label: string
  /** Runs before the groups' filters: the name of a command or a button. */
  readonly trigger: readonly FilterNode[]
  /** Runs after them. */
  readonly filters: readonly FilterNode[]
  readonly target: AnyHandler | AnyStateMachine
}

export interface FlowBlueprint extends Settings {
  readonly machine: AnyStateMachine
}

/** All that was registered on one router, in order. */
export interface GroupBlueprint extends Settings {
  readonly members: (RouteBlueprint | FlowBlueprint | GroupBlueprint)[]
  /** The router whose `group()` made this one. */
  parent?: GroupBlueprint
  /** A running bot has it, and would not see a change. */
  sealed?: boolean
}

export const FLOW_OPTIONS = ['aspects', 'onError']
export const GROUP_OPTIONS = ['name', 'when', ...FLOW_OPTIONS, 'priority', 'category', 'menu']
export const ROUTE_OPTIONS = [...GROUP_OPTIONS, 'description', 'otherwise']
export const FALLBACK_OPTIONS = ['name', 'when', ...FLOW_OPTIONS, 'priority']

export const isAspect = (value: unknown): value is Aspect => typeof value === 'object' && !!value && LAYER in value

export function settingsOf(what: string, given: unknown, valid: readonly string[], origin: Origin): Settings {
  checkOptions(what, given as object, valid)
  const options = given as RouteOptions<unknown, unknown, readonly unknown[]>
  const { name, aspects = [], onError, priority, category, menu, description, otherwise } = options
  const option = (key: string): string => `The option "${key}" of ${what}`
  if (name !== undefined) checkName(option('name'), name)
  if (category !== undefined) checkName(option('category'), category)
  if (onError !== undefined) checkFunction(option('onError'), onError)
  if (otherwise !== undefined) checkFunction(option('otherwise'), otherwise)
  if (description !== undefined && (typeof description === 'string' || !isText(description))) {
    checkName(option('description'), description)
  }
  if (priority !== undefined && !Number.isFinite(priority)) {
    throw new TypeError(`${option('priority')} is ${show(priority)}. Give a number.`)
  }
  if (!Array.isArray(aspects) || !aspects.every(isAspect)) {
    throw new TypeError(`${option('aspects')} must be a list of what aspect() makes. grammY middleware goes in use().`)
  }
  return {
    origin,
    name,
    when: options.when === undefined ? undefined : nodeOf(options.when),
    layers: aspects.map((aspect) => aspect[LAYER]),
    catchers: onError ? [{ type: undefined, handler: onError, origin }] : [],
    priority,
    category,
    menu: menu === undefined ? undefined : checkedScopes(option('menu'), menu),
    description,
    otherwise: otherwise as AnyHandler | undefined,
  }
}

export function checkedTarget(what: string, target: unknown): AnyHandler | AnyStateMachine {
  if (typeof target === 'function' || isMachine(target)) return target as AnyHandler | AnyStateMachine
  const fix =
    typeof target === 'string' ? `To answer with it, write () => ${show(target)}.` : 'Give one as the last argument.'
  throw new TypeError(`The ${what} needs a handler function or a flow, and got ${show(target)}. ${fix}`)
}

export const newGroup = (options: unknown, origin: Origin): GroupBlueprint => ({
  ...settingsOf('a group', options, GROUP_OPTIONS, origin),
  members: [],
})
