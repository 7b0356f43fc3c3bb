import { API_CONSTANTS } from 'grammy'
import type { AnyStateMachine } from 'xstate'
import { eventsOf } from '../../chart/structure.ts'

// Flows, buttons, upgrades of groups and the event `blocked` need these.
const ALWAYS = ['message', 'callback_query', 'my_chat_member']

/** The kinds of update that the bot's routes and flows can use. */
export function allowedUpdatesFor(routeKinds: readonly string[] | 'all', flows: Iterable<AnyStateMachine>): string[] {
  const known: readonly string[] = API_CONSTANTS.ALL_UPDATE_TYPES
  const named = [...flows].flatMap((flow) => eventsOf(flow)).filter((type) => known.includes(type))
  // The bot makes the update `unreachable` itself.
  const routed = routeKinds === 'all' ? known : routeKinds.filter((kind) => kind !== 'unreachable')
  return [...new Set([...ALWAYS, ...routed, ...named])]
}
