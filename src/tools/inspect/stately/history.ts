import { randomBytes } from 'node:crypto'
import type { StatelyActorEvent, StatelyInspectionEvent, StatelySnapshotEvent } from '@statelyai/inspect'

export interface KnownActor {
  readonly announcement: StatelyActorEvent
  readonly parent: KnownActor | undefined
  readonly children: Map<string, KnownActor>
  latest: StatelySnapshotEvent | undefined
}

export interface HistoryEvent {
  readonly id: string
  readonly actor: KnownActor
  readonly text: string
}

const MOST_ACTORS = 2000
const MOST_EVENTS = 2000
const MOST_CHARACTERS = 2 ** 21

/**
 * What a bridge has been told, within bounds. Each turn describes its conversation afresh; this keeps one actor for
 * each id, and notices the children that a turn has stopped without a word.
 */
export class History {
  /** The least recently seen first. */
  readonly #actors = new Map<string, KnownActor>()
  readonly #events: HistoryEvent[] = []
  readonly #run = randomBytes(4).toString('hex')
  #count = 0
  #characters = 0

  /** Returns what is news in the event. */
  add(event: StatelyInspectionEvent): HistoryEvent[] {
    if (event.type === '@xstate.actor') {
      this.#meet(event)
      return []
    }
    const actor = this.#actors.get(event.sessionId)
    if (!actor) return []
    return event.type === '@xstate.event' ? [this.#record(actor, event)] : this.#update(actor, event)
  }

  /** All that is kept, or what followed the event with this id. */
  since(id: string | null): HistoryEvent[] {
    return this.#events.slice(this.#events.findIndex((kept) => kept.id === id) + 1)
  }

  #meet(event: StatelyActorEvent): void {
    const { sessionId, parentId, definition } = event
    const known = this.#actors.get(sessionId)
    const parent = parentId === undefined ? undefined : this.#actors.get(parentId)
    const actor: KnownActor =
      known && known.announcement.definition === definition
        ? known
        : { announcement: { ...event, id: this.#nextId() }, parent, children: new Map(), latest: undefined }
    parent?.children.set(sessionId, actor)
    this.#actors.delete(sessionId)
    this.#actors.set(sessionId, actor)
    if (this.#actors.size > MOST_ACTORS) this.#actors.delete(this.#actors.keys().next().value as string)
  }

  #update(actor: KnownActor, event: StatelySnapshotEvent): HistoryEvent[] {
    const { children = {} } = event.snapshot as { children?: Record<string, { sessionId: string }> }
    const living = new Set(Object.values(children).map(({ sessionId }) => sessionId))
    const news: HistoryEvent[] = []
    for (const [sessionId, child] of actor.children) {
      if (living.has(sessionId)) continue
      actor.children.delete(sessionId)
      if (child.latest?.snapshot.status !== 'active') continue
      const snapshot = { ...child.latest.snapshot, status: 'stopped' as const, children: {} }
      news.push(...this.#update(child, { ...event, sessionId, snapshot, event: { type: 'xstate.stop' } }))
    }
    // A child that the turn left alone has nothing new to show.
    const isIdle = actor.parent && JSON.stringify(actor.latest?.snapshot) === JSON.stringify(event.snapshot)
    actor.latest = actor.parent && event
    return isIdle ? news : [...news, this.#record(actor, event)]
  }

  #record(actor: KnownActor, event: StatelyInspectionEvent): HistoryEvent {
    const id = this.#nextId()
    const kept = { id, actor, text: JSON.stringify({ ...event, id }) }
    this.#events.push(kept)
    this.#characters += kept.text.length
    while (this.#events.length > MOST_EVENTS || this.#characters > MOST_CHARACTERS)
      this.#characters -= this.#events.shift()?.text.length ?? 0
    return kept
  }

  #nextId(): string {
    return `${this.#run}-${++this.#count}`
  }
}
