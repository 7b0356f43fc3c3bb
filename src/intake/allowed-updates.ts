import { API_CONSTANTS } from 'grammy'
import type { AnyStateMachine } from 'xstate'

// Flows, buttons, upgrades of groups and the event `blocked` need these.
const ALWAYS = ['message', 'callback_query', 'my_chat_member']

function eventsOf(machine: AnyStateMachine, seen = new Set<AnyStateMachine>()): string[] {
  if (seen.has(machine)) return []
  seen.add(machine)
  const inline = (node: AnyStateMachine['root']): unknown[] => [
    ...[node.config.invoke ?? []].flat().map(({ src }) => src),
    ...Object.values(node.states).flatMap(inline),
  ]
  const children = [...Object.values(machine.implementations.actors), ...inline(machine.root)]
  const isMachine = (logic: unknown): logic is AnyStateMachine =>
    typeof logic === 'object' && logic !== null && 'root' in logic
  return [...machine.events, ...children.filter(isMachine).flatMap((child) => eventsOf(child, seen))]
}

/** The kinds of update that the bot's routes and flows can use. */
export function allowedUpdatesFor(routeKinds: readonly string[] | 'all', flows: Iterable<AnyStateMachine>): string[] {
  const known: readonly string[] = API_CONSTANTS.ALL_UPDATE_TYPES
  const named = [...flows].flatMap((flow) => eventsOf(flow)).filter((type) => known.includes(type))
  return [...new Set([...ALWAYS, ...(routeKinds === 'all' ? known : routeKinds), ...named])]
}
