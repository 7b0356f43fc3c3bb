import { isBlank } from './checks.ts'
import type { Draft } from './draft.ts'
import { forReceiver, type Receiver, receiverOf } from './ephemeral.ts'
import { forGuest } from './guest.ts'
import { forInlineMessage, inlineIdOf } from './inline.ts'
import type { OutgoingCall, RenderedCall, Scene } from './outgoing.ts'
import { DraftedReply, flatten, type Replies } from './replies.ts'
import { wellFormed } from './resolve.ts'
import { textCalls } from './send/message.ts'
import { addressFields } from './send/methods.ts'
import { MESSAGE_LENGTH } from './split.ts'
import { storable } from './storable.ts'
import type { Text } from './text/text.ts'

const isShortString = (value: unknown): value is string =>
  typeof value === 'string' && value.length <= MESSAGE_LENGTH && !isBlank(value)

function shortStringCall(text: string, scene: Scene): RenderedCall {
  const payload = addressFields('sendMessage', scene.address)
  payload.text = wellFormed(text)
  return { call: { method: 'sendMessage', payload } }
}

const draftOf = (item: Text | DraftedReply): Draft =>
  item instanceof DraftedReply
    ? item.draft
    : { texts: [item], takesDefaultKeyboard: true, calls: (setting) => textCalls(item, {}, setting) }

function isNewMessageHere(item: Text | DraftedReply): boolean {
  const { takesDefaultKeyboard = false, to, delayMs } = draftOf(item)
  return takesDefaultKeyboard && to === undefined && !delayMs
}

const notifying = (call: OutgoingCall, notify: string): OutgoingCall => ({
  ...call,
  notify,
  ...(call.otherwise && { otherwise: { ...call.otherwise, notify } }),
})

function renderDraft(draft: Draft, scene: Scene, defaultKeyboard: unknown): RenderedCall[] {
  const { chatId, delayMs, notify, keyboard = defaultKeyboard } = draft
  const to = draft.to ?? (chatId === undefined || chatId === scene.address?.chatId ? undefined : { chatId })
  const calls = draft.calls({ scene, to, address: to ?? scene.address, keyboard })
  return calls.map((call, index) => ({
    call: storable(notify !== undefined && index === calls.length - 1 ? notifying(call, notify) : call),
    ...(to && { to }),
    ...(delayMs ? { delayMs } : undefined),
  }))
}

function receiverIn({ update, address, receiver: userId }: Scene): Receiver | undefined {
  const receiver = receiverOf(update) ?? (userId === undefined ? undefined : { userId })
  return receiver && address && { ...receiver, chatId: address.chatId }
}

/** The Bot API calls that replies stand for. Throws on what Telegram would refuse, so that the turn fails instead. */
export function render(replies: Replies, scene: Scene): RenderedCall[] {
  const guest = scene.update?.guest_message
  const { defaultKeyboard } = scene
  const receiver = receiverIn(scene)
  if (!guest && !receiver && defaultKeyboard === undefined && isShortString(replies))
    return [shortStringCall(replies, scene)]

  const items = flatten(replies)
  const withDefault = defaultKeyboard === undefined ? -1 : items.findLastIndex(isNewMessageHere)
  const rendered: RenderedCall[] = []
  for (const [index, item] of items.entries()) {
    if (index !== withDefault && isShortString(item)) rendered.push(shortStringCall(item, scene))
    else rendered.push(...renderDraft(draftOf(item), scene, index === withDefault ? defaultKeyboard : undefined))
  }
  if (receiver) return forReceiver(rendered, receiver)
  const inlineId = inlineIdOf(scene.update)
  if (inlineId !== undefined) return forInlineMessage(rendered, inlineId, scene.inConversation === true)
  return guest?.guest_query_id ? forGuest(rendered, guest.guest_query_id, guest.chat.id) : rendered
}
