import type { AnyActorRef, AnyMachineSnapshot, AnyStateMachine, Snapshot } from 'xstate'
import { parentOf } from '../../../engine/actor/internals.ts'
import type { ConversationReport } from '../../../engine/reports.ts'
import { RECORD } from '../../../kernel/names.ts'
import { actorLabel } from '../chart/labels.ts'

/** One actor of a conversation, as a turn left it. */
export interface SeenActor {
  readonly sessionId: string
  readonly parentId: string | undefined
  readonly name: string
  /** Undefined for a task, which has only a name. */
  readonly machine: AnyStateMachine | undefined
  readonly snapshot: Snapshot<unknown> & Partial<Pick<AnyMachineSnapshot, 'value' | 'context' | 'tags'>>
  readonly childIds: readonly string[]
  /** The conversation ended, or its parent let go of it. */
  readonly dropped: boolean
}

/** Such as `register@1001`, `sum@-100200:42#7` (chat, sender, topic) or `tour@user:42`. Made only of what is stored. */
export function conversationId(mailbox: string, { key, flow, address }: ConversationReport): string {
  if (key[0] === RECORD.sharedConversation) return `${flow.id}@${key.slice(key.indexOf(':') + 1)}`
  if (key[0] === RECORD.chatConversation) return `${flow.id}@${mailbox}`
  const { chatId, userId = chatId, topicId = address.directMessagesTopicId } = address
  return `${flow.id}@${mailbox}${userId === chatId ? '' : `:${userId}`}${topicId ? `#${topicId}` : ''}`
}

export const sessionIdAt = (rootId: string, path: readonly string[]): string => [rootId, ...path].join('/')

/** The conversation's actors, parents first, with those that heard something in this turn and are gone now. */
export function actorsOf(rootId: string, { snapshot, events, ended }: ConversationReport): SeenActor[] {
  const actors = new Map<string, SeenActor>()
  const add = (path: readonly string[], ref: AnyActorRef | undefined, dropped: boolean): void => {
    const sessionId = sessionIdAt(rootId, path)
    if (actors.has(sessionId)) return
    const seen: AnyMachineSnapshot = ref ? ref.getSnapshot() : snapshot
    const children = Object.values<AnyActorRef | undefined>(seen.children ?? {}).filter((child) => child !== undefined)
    const parent = ref && parentOf(ref)
    if (parent) add(path.slice(0, -1), parent, true)
    actors.set(sessionId, {
      ...{ sessionId, dropped, snapshot: seen, machine: seen.machine },
      parentId: ref && sessionIdAt(rootId, path.slice(0, -1)),
      name: ref ? (seen.machine?.id ?? actorLabel(ref.src)) : rootId,
      childIds: dropped ? [] : children.map(({ id }) => id),
    })
    for (const child of children) add([...path, child.id], child, dropped)
  }
  add([], undefined, ended)
  for (const { actor, ref } of events) add(actor, ref, true)
  return [...actors.values()]
}
