import { listOf } from '../../checks.ts'
import type { Text } from '../../message/index.ts'
import type { AnyHandler, RouteBlueprint } from '../blueprint.ts'
import { hostOf } from '../context.ts'
import type { RoutingOptions } from '../options.ts'
import { phrases } from '../phrases.ts'
import { commandRoute } from '../registration.ts'
import { result } from '../result.ts'
import { helpFor } from './help.ts'
import type { Listing } from './listing.ts'

/** The names under which each built-in command works: none when it is turned off or replaced. */
export type BuiltInNames = Readonly<Record<'back' | 'cancel' | 'help', readonly string[]>>

export function builtInNames(option: RoutingOptions['builtIns'], taken: readonly string[]): BuiltInNames {
  const namesOf = (key: keyof BuiltInNames): string[] => {
    const given = option === false ? false : (option?.[key] ?? key)
    return listOf(given === false ? [] : given).filter((name) => !taken.includes(name))
  }
  return { back: namesOf('back'), cancel: namesOf('cancel'), help: namesOf('help') }
}

const back: AnyHandler = async (ctx) => ((await ctx.sendEvent({ type: 'back' })) ? undefined : result.next())

const cancel: AnyHandler = async (ctx) => {
  if (await ctx.sendEvent({ type: 'cancel' })) return undefined
  if (ctx.activeFlows.length === 0) return phrases.nothingToCancel
  return (await hostOf(ctx).cancel()) ? phrases.cancelled : undefined
}

export function builtInRoutes(
  names: BuiltInNames,
  hasFlows: boolean,
  listings: () => readonly Listing[],
): RouteBlueprint[] {
  const route = (key: keyof BuiltInNames, description: Text, handler: AnyHandler): RouteBlueprint[] => {
    const options = key === 'help' || hasFlows ? { description } : { menu: false }
    return names[key].length === 0 ? [] : [commandRoute(names[key], [options, handler], {})]
  }
  return [
    ...route('back', phrases.describeBack, back),
    ...route('cancel', phrases.describeCancel, cancel),
    ...route('help', phrases.describeHelp, (ctx) => helpFor(ctx, listings())),
  ]
}
