import { createInspector, type StatelyInspectionEvent } from '@statelyai/inspect'
import type { AnyEventObject, AnyStateMachine } from 'xstate'
import type { ConversationReport } from '../../../engine/reports.ts'
import { actorsOf, conversationId, type SeenActor, sessionIdAt } from './actors.ts'
import { definitionOf } from './definition.ts'
import type { Sighting } from './feed.ts'
import { type Plain, plain } from './plain.ts'
import { type Privacy, redactor } from './redact.ts'

const INIT = { type: 'xstate.init' }

const definitions = new WeakMap<AnyStateMachine, string>()

function definitionText({ machine, name }: SeenActor): string {
  if (!machine) return JSON.stringify({ id: name })
  const text = definitions.get(machine) ?? JSON.stringify(definitionOf(machine))
  definitions.set(machine, text)
  return text
}

/**
 * What a turn did to a conversation, in Stately's protocol: each actor, the events in order, and then each actor's
 * snapshot, children first. The bridge drops what a viewer knows already.
 */
export function inspectionEvents(
  turn: Sighting['turn'],
  report: ConversationReport,
  privacy: Privacy = {},
): StatelyInspectionEvent[] {
  const rootId = conversationId(turn.mailbox, report)
  const actors = actorsOf(rootId, report).map((actor) => ({ ...actor, data: dataOf(actor) }))
  const heard = [...(report.started ? [{ actor: [], event: INIT }] : []), ...report.events].map(({ actor, event }) => ({
    sessionId: sessionIdAt(rootId, actor),
    type: event.type,
    data: plain({ ...event, type: undefined }),
  }))
  const redact = redactor(
    [...actors, ...heard].map(({ data }) => data),
    privacy,
  )
  const fieldsOf = (data: Plain): object => redact(data) as object
  const events = heard.map(({ sessionId, type, data }) => ({ sessionId, event: { type, ...fieldsOf(data) } }))
  const shown = actors.map((actor) => ({ actor, snapshot: { ...stateOf(actor), ...fieldsOf(actor.data) } }))

  const made: StatelyInspectionEvent[] = []
  // The package takes the root, the parent and the time from a live actor, whose ids change with every restore.
  const stately = (fields: object = {}): ReturnType<typeof createInspector> =>
    createInspector({ send: (event) => made.push({ ...event, ...fields, rootId, createdAt: String(turn.startedAt) }) })
  const lastHeardBy = (id: string): AnyEventObject | undefined =>
    events.findLast(({ sessionId }) => sessionId === id)?.event

  for (const { actor, snapshot } of shown) {
    const { sessionId, name, parentId } = actor
    stately({ name, parentId, definition: definitionText(actor) }).actor(sessionId, snapshot)
  }
  const teller = stately()
  for (const { sessionId, event } of events) teller.event(sessionId, event, { source: senderOf(sessionId, event) })
  for (const { actor, snapshot } of shown.toReversed())
    teller.snapshot(actor.sessionId, snapshot, { event: lastHeardBy(actor.sessionId) ?? INIT })
  return made
}

/** The part of a snapshot that holds users' data. */
const dataOf = ({ snapshot: { context, output, error } }: SeenActor): Plain => plain({ context, output, error })

const stateOf = ({ sessionId, snapshot, childIds, dropped }: SeenActor) => ({
  status: dropped && snapshot.status === 'active' ? ('stopped' as const) : snapshot.status,
  value: snapshot.value,
  tags: [...(snapshot.tags ?? [])],
  children: Object.fromEntries(childIds.map((id) => [id, { id, sessionId: sessionIdAt(sessionId, [id]) }])),
})

/** Only a child's own news names its sender. */
function senderOf(receiverId: string, { type }: AnyEventObject): string | undefined {
  const [, childId] = /^xstate\.(?:done\.actor|error\.actor|snapshot)\.(.+)$/s.exec(type) ?? []
  return childId && sessionIdAt(receiverId, [childId])
}
