import { chargedPayload } from '../../message/calls.ts'
import { receiverOf } from '../../message/ephemeral.ts'
import { keyboard, type Replies, render, send } from '../../message/index.ts'
import type { OfferedButton, OutgoingCall, Scene } from '../../message/outgoing.ts'
import type { Conversation } from '../conversation/conversation.ts'
import { noteSent } from '../conversation/sent.ts'
import { offeredData, signedData } from './buttons.ts'
import type { TurnContext } from './context.ts'
import { withMessageIds } from './listeners.ts'

function showsReplyKeyboard({ live }: Conversation): boolean {
  const { $keyboard, keyboard: rows } = Object(live.meta('keyboard'))
  return $keyboard === 'keyboard' || rows !== undefined || Object(live.meta('awaits')).replyKeyboard === true
}

/** A flow that is stopped cannot take its reply keyboard away, so whatever the turn says next does. */
function defaultKeyboardOf(turn: TurnContext, conversation: Conversation | undefined): unknown {
  const own = conversation?.stopped ? undefined : conversation?.live.meta('keyboard')
  if (own !== undefined || (turn.address?.chatId ?? 0) < 0) return own
  return turn.opened.some((other) => other.stopped && showsReplyKeyboard(other)) ? keyboard.remove() : undefined
}

/** Renders a handler's replies, or those of a conversation's step, into the turn's draft. */
export function queueReplies(turn: TurnContext, conversation: Conversation | undefined, replies: Replies): void {
  const { update } = turn
  // What a timer or a task says later goes to whoever saw the conversation last.
  if (conversation && (update?.message ?? update?.callback_query)) conversation.receiver = receiverOf(update)?.userId
  const abandoned = conversation?.takeAbandonedMessages() ?? []
  if (replies === undefined && abandoned.length === 0) return
  const scene = sceneOf(turn, conversation)
  const calls = render(replies, scene)
  const stale = abandoned.filter((name) => !calls.some(({ call, delayMs }) => call.target === name && !delayMs))
  // First, as the step may send a new message under the same name.
  if (stale.length > 0)
    calls.unshift(
      ...render(
        stale.map((name) => send.editKeyboard(name)),
        scene,
      ),
    )
  // A call that waits for another chat may be made after the conversation has ended.
  if (conversation && calls.some(({ to }) => to) && calls.some(({ call }) => call.target !== undefined))
    conversation.keepsNames = true
  for (const rendered of calls) {
    const { target } = rendered.call
    // Any buttons that the edit does bring are on offer already, as this turn's.
    if (target !== undefined && !rendered.delayMs) conversation?.activeButtons.withdrawMessage(target)
    else if (target !== undefined && conversation) conversation.keepsNames = true
    const sender = senderOf(turn, conversation, rendered.call)
    if (sender) noteSent(sender, rendered.call)
    turn.draft.queue(...withMessageIds(rendered, conversation, sender ?? { address: turn.address }))
  }
}

/** A handler that starts a flow and sends an invoice sends it for that flow. */
const senderOf = (turn: TurnContext, speaker: Conversation | undefined, call: OutgoingCall): Conversation | undefined =>
  speaker ??
  (chargedPayload(call) === undefined || call.saveAs
    ? undefined
    : turn.opened.find(({ stored, ended }) => !stored && !ended))

/** What the replies of a handler, or of this conversation, are rendered against. */
function sceneOf(turn: TurnContext, conversation: Conversation | undefined): Scene {
  const active = conversation?.ended ? undefined : conversation
  return {
    address: conversation?.address ?? turn.address,
    update: turn.update,
    inConversation: conversation !== undefined,
    receiver: conversation?.receiver,
    botUsername: turn.me.username,
    translate: turn.translate,
    defaultKeyboard: defaultKeyboardOf(turn, conversation),
    offer(buttons, messageName, to) {
      // A button that only a handler listens to outlives the conversation that sent it.
      const belongs = ({ name }: OfferedButton): boolean =>
        active !== undefined && !to && (!turn.engine.routes.hasButton(name) || active.live.names(`button.${name}`))
      const own = buttons.filter(belongs)
      const marks = own.length > 0 ? active?.activeButtons.add(own, messageName, !active.live.moved) : undefined
      return buttons.map((button) => {
        const mark = marks?.[own.indexOf(button)]
        return active && mark ? offeredData(active.key, mark) : signedData(turn.engine.buttonKeys, turn.draft, button)
      })
    },
  }
}
