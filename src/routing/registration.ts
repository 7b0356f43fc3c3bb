import { isMachine } from '../chart/structure.ts'
import { checkFunction, type OneOrMore, show } from '../checks.ts'
import { isMiddleware, LAYER, type Layer, middlewareLayer, runMiddleware } from './aspects/layer.ts'
import {
  type Catcher,
  checkedTarget,
  type ErrorClass,
  FALLBACK_OPTIONS,
  FLOW_OPTIONS,
  type FlowBlueprint,
  isAspect,
  type Origin,
  ROUTE_OPTIONS,
  type RouteBlueprint,
  settingsOf,
} from './blueprint.ts'
import { buttonNodes } from './filters/callback.ts'
import { ARGUMENT_OPTIONS, argumentNodes, type CommandName, commandNameNode } from './filters/command.ts'
import { type FallbackKind, fallbackNode } from './filters/fallback.ts'
import { nodeOf } from './filters/filter.ts'
import { type FilterNode, leaf } from './filters/node.ts'
import { serialOf } from './filters/sources.ts'
import { result } from './result.ts'

// Each function here turns the arguments of one of `Router`'s methods into a checked blueprint.

type Options = Readonly<Record<string, unknown>>

function routeOf(
  label: string,
  rest: readonly unknown[],
  valid: readonly string[],
  origin: Origin,
  arrange: (options: Options, when: FilterNode[]) => Pick<RouteBlueprint, 'trigger' | 'filters'>,
): RouteBlueprint {
  const [options, target] = rest.length > 1 ? rest : [{}, rest[0]]
  const settings = settingsOf(`the route "${label}"`, options, valid, origin)
  return {
    ...settings,
    ...arrange(options as Options, settings.when ? [settings.when] : []),
    stage: 'route',
    label: settings.name ?? label,
    target: checkedTarget(`route "${label}"`, target),
  }
}

export function commandRoute(name: CommandName, rest: readonly unknown[], origin: Origin): RouteBlueprint {
  const named = commandNameNode(name ?? '')
  const label = named.example?.text ? `command ${named.example.text}` : named.description
  // The arguments come last, so that whoever may not use a command is not told how to.
  return routeOf(label, rest, [...ROUTE_OPTIONS, ...ARGUMENT_OPTIONS], origin, (options, when) => ({
    trigger: [named],
    filters: [...when, ...argumentNodes(named, options)],
  }))
}

export function filterRoute(source: unknown, rest: readonly unknown[], origin: Origin): RouteBlueprint {
  const node = nodeOf(source)
  return routeOf(node.description, rest, ROUTE_OPTIONS, origin, (_, when) => ({
    trigger: [],
    filters: [node, ...when],
  }))
}

export function buttonRoute(name: string, rest: readonly unknown[], origin: Origin): RouteBlueprint {
  return routeOf(`button ${name}`, rest, [...ROUTE_OPTIONS, 'value'], origin, ({ value }, when) => ({
    trigger: buttonNodes(name, value),
    filters: when,
  }))
}

export function fallbackRoute(
  kinds: OneOrMore<FallbackKind>,
  rest: readonly unknown[],
  origin: Origin,
): RouteBlueprint {
  const node = fallbackNode(kinds)
  const route = routeOf(node.description, rest, FALLBACK_OPTIONS, origin, (_, when) => ({
    trigger: [node],
    filters: when,
  }))
  return { ...route, stage: 'fallback' }
}

export function composerRoute(composer: unknown, origin: Origin): RouteBlueprint {
  if (!isMiddleware(composer)) {
    throw new TypeError(`mount() got ${show(composer)}. Give a router from createRouter(), or a grammY Composer.`)
  }
  return {
    ...settingsOf('a Composer', {}, [], origin),
    stage: 'route',
    label: 'grammY middleware',
    trigger: [],
    filters: [leaf({ description: 'anything', identity: `composer ${serialOf(composer)}` }, () => true)],
    target: (ctx) => runMiddleware(composer, ctx, async () => result.next()),
  }
}

export function flowOf(machine: unknown, options: unknown, origin: Origin): FlowBlueprint {
  if (!isMachine(machine)) throw new TypeError(`flow() got ${show(machine)}. Give an XState machine.`)
  return { ...settingsOf(`the flow "${machine.id}"`, options, FLOW_OPTIONS, origin), machine }
}

export function layerOf(given: unknown): Layer {
  if (isAspect(given)) return given[LAYER]
  if (isMiddleware(given)) return middlewareLayer(given)
  throw new TypeError(`use() got ${show(given)}. Give an aspect or grammY middleware. A router goes in mount().`)
}

export function catcherOf(args: readonly unknown[], origin: Origin): Catcher {
  const [type, handler] = args.length > 1 ? args : [undefined, args[0]]
  checkFunction('The error handler', handler)
  if (args.length > 1 && !(typeof type === 'function' && type.prototype)) {
    throw new TypeError(`onError() got ${show(type)} for the error's class. Give a class, or only the handler.`)
  }
  if (args.length === 1 && (handler === Error || (handler as ErrorClass).prototype instanceof Error)) {
    throw new TypeError('onError() got a class and no handler. Give the handler after it.')
  }
  return { type: type as ErrorClass | undefined, handler: handler as Catcher['handler'], origin }
}
