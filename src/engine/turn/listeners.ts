import type { AnyStateMachine } from 'xstate'
import type { Address } from '../../address.ts'
import { eventsOf } from '../../chart/structure.ts'
import { TOPICLESS_KINDS } from '../../chart/update.ts'
import { shortId } from '../../kernel/format.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import { RECORD, senderKey } from '../../kernel/names.ts'
import type { RenderedCall } from '../../message/outgoing.ts'
import type { Conversation } from '../conversation/conversation.ts'
import type { TurnContext } from './context.ts'
import type { Sender } from './draft.ts'

/* Some updates name no topic or no user. A chat lists the conversations that wait for one, so that it can find them. */

/** A conversation that waits for an update which names no topic, or no user. */
export interface Listener {
  readonly key: string
  /** The conversation's id. */
  readonly id: string
  /** The key of the sender who started it, which tells the user and the topic. */
  readonly sender: string
  /** The id of the message that started it. */
  readonly startedBy?: number
}

const MAX_LISTENERS = 1000
// Invoices and polls are known by their conversation, and the rest of these leave no message.
const LEAVES_A_MESSAGE = /^(send(?!Poll|Invoice|PaidMedia|ChatAction|Gift|\w*Draft)|(copy|forward)Message$)/

const topiclessEvents = new WeakMap<AnyStateMachine, readonly string[]>()

/** Those of the flow's events that an update at this address could not bring by itself. */
function missedAt(
  flow: AnyStateMachine,
  { chatId, userId, topicId, directMessagesTopicId }: Address,
): readonly string[] {
  const inTopic = (topicId ?? directMessagesTopicId) !== undefined
  if (!inTopic && userId === chatId) return []
  const events =
    topiclessEvents.get(flow) ?? eventsOf(flow).filter((type) => TOPICLESS_KINDS.includes(type) || type === 'blocked')
  topiclessEvents.set(flow, events)
  return inTopic ? events : events.filter((type) => type === 'message_reaction_count')
}

export const listenersIn = async (box: Mailbox): Promise<readonly Listener[]> =>
  (await box.read<Listener[]>(RECORD.listeners))?.value ?? []

/** Lists a conversation that has just started, if it needs that, and drops those that have ended. */
export async function addListener(
  { box, draft }: TurnContext,
  conversation: Conversation,
  startedBy: number | undefined,
): Promise<void> {
  const { key, flow, address } = conversation
  if (conversation.ended || missedAt(flow, address).length === 0) return
  const others = (await listenersIn(box)).filter((other) => other.key !== key)
  await box.load(others.map((other) => other.key))
  const alive = others.filter((other) => other.key[0] === RECORD.sharedConversation || box.get(other.key))
  const listener: Listener = { key, id: conversation.id(), sender: senderKey(address), startedBy }
  draft.put(RECORD.listeners, { value: [...alive, listener].slice(-MAX_LISTENERS) })
}

/** Apart from the conversation's own names, which unnamed messages must not crowd out. */
const unnamedOf = (sender: string): string => `~${sender}`

/** Has the id of an unnamed message kept, where a reaction to it would need that to find the conversation. */
export function withMessageIds(
  rendered: RenderedCall,
  speaker: Conversation | undefined,
  sender: Sender,
): [RenderedCall, Sender] {
  const { call, to } = rendered
  if (!speaker || to || (call.saveAs ?? call.target ?? call.notify) !== undefined) return [rendered, sender]
  const { flow, address } = speaker
  if (
    !missedAt(flow, address).some((type) => type.startsWith('message_reaction')) ||
    !LEAVES_A_MESSAGE.test(call.method)
  )
    return [rendered, sender]
  return [
    { ...rendered, call: { ...call, saveAs: shortId() } },
    { address, id: () => unnamedOf(senderKey(address)) },
  ]
}

/** The listener that sent this message, or was started by it. */
export async function listenerOfMessage(box: Mailbox, messageId: number): Promise<Listener | undefined> {
  const listeners = await listenersIn(box)
  const namesOf = ({ id, sender }: Listener): string[] => [id, unnamedOf(sender)].map((it) => RECORD.messageNames + it)
  await box.load(listeners.flatMap(namesOf))
  for (const listener of listeners.toReversed()) {
    if (listener.startedBy === messageId) return listener
    for (const key of namesOf(listener)) {
      const names = await box.read<[name: string, messageId: number][]>(key)
      if (names?.value.some(([, id]) => id === messageId)) return listener
    }
  }
  return undefined
}
