import { activeStates, optionsOf } from '../actor/internals.ts'
import { idsOf } from '../actor/logic.ts'
import type { ConversationReport } from '../reports.ts'
import type { Conversation } from './conversation.ts'

export function reportOn({ key, flow, address, stored, ended, live, statesBefore }: Conversation): ConversationReport {
  const reentered = live.transitions.flatMap(({ reenter, target }) => (reenter ? (target ?? []) : []))
  return {
    key,
    flow,
    address,
    started: stored === undefined,
    input: optionsOf(live.root).input,
    ended,
    snapshot: live.snapshot,
    events: live.events.map(({ actor, event }) => ({ actor: idsOf(actor), ref: actor, event })),
    emitted: live.emitted,
    transitions: live.transitions,
    entered: activeStates(live.root)
      .filter((state) => state.parent && (!statesBefore.includes(state) || reentered.includes(state)))
      .map(({ id }) => id),
    timers: ended ? [] : live.timers.map(({ due, event }) => ({ due, event: event.type })),
    tasks: ended ? [] : live.runningTasks.map(({ src }) => String(src)),
  }
}
