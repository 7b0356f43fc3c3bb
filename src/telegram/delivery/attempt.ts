import { isBroadcastLane } from '../../kernel/names.ts'
import type { OutgoingCall } from '../../message/outgoing.ts'
import { moveOf } from '../entries.ts'
import { linkInvoice } from './links.ts'
import { callOnSaved, savedMessageOf } from './message-names.ts'
import { type Delivery, type Outcome, request } from './request.ts'

/** Makes an item's call once, or what must stand in for it. Undefined when the mailbox was lost before it. */
export function attempt(delivery: Delivery, call = delivery.item.call): Promise<Outcome | undefined> {
  const { platform, item } = delivery
  if (item.charges) return linkInvoice(platform, item, call).then((linked) => send(delivery, linked))
  return call.target === undefined ? send(delivery, call) : attemptOnNamed(delivery, call)
}

async function attemptOnNamed(delivery: Delivery, call: OutgoingCall): Promise<Outcome | undefined> {
  const { otherwise } = call
  const saved = await savedMessageOf(delivery.sender.box, delivery.item.origin?.conversation, call)
  const aimed = saved && callOnSaved(call, saved)
  const outcome = aimed && (await send(delivery, aimed))
  if (!aimed || outcome?.failure?.kind === 'gone')
    return otherwise ? attempt(delivery, otherwise) : { call, result: true }
  if (outcome?.failure?.kind !== 'mismatch' || otherwise?.saveAs === undefined) return outcome
  // No edit takes a message's media away, so a new message takes its place.
  const sent = await attempt(delivery, otherwise)
  const { chat_id, business_connection_id } = call.payload
  const deletion = business_connection_id
    ? { method: 'deleteBusinessMessages', payload: { business_connection_id } }
    : { method: 'deleteMessage', payload: { chat_id } }
  return sent && !sent.failure ? { ...sent, cleanUp: callOnSaved(deletion, saved) } : sent
}

async function send(delivery: Delivery, call: OutgoingCall): Promise<Outcome | undefined> {
  const outcome = await request(delivery, call)
  const failure = outcome?.failure
  if (!failure) return outcome
  const isDeleted = failure.kind === 'gone' && call.method.startsWith('delete')
  if (failure.kind === 'unchanged' || isDeleted) return { call, result: true }
  if (failure.kind === 'upgraded') {
    const { box } = delivery.sender
    // A reply in the group's own outbox moves with the rest of its mailbox.
    const follows = isBroadcastLane(box.name) || failure.chatId === box.chat?.chatId
    return follows ? sendToSupergroup(delivery, call, failure.chatId) : outcome
  }
  const inItsPlace = failure.kind === 'mismatch' && call.otherwise?.saveAs === undefined && otherWayToEdit(call)
  const second = inItsPlace && (await request(delivery, inItsPlace))
  if (second === false) return outcome
  return second?.failure?.kind === 'unchanged' ? { call, result: true } : second
}

async function sendToSupergroup(delivery: Delivery, call: OutgoingCall, chatId: number): Promise<Outcome | undefined> {
  const {
    platform,
    sender: { box },
  } = delivery
  const { payload } = call
  if (isBroadcastLane(box.name)) await platform.kernel.post([moveOf(String(payload.chat_id), chatId)])
  // The group's message ids mean other messages in the supergroup.
  const namesOwnMessage = 'message_id' in payload && (payload.from_chat_id ?? payload.chat_id) === payload.chat_id
  if (call.target === undefined && namesOwnMessage) return { call, result: true }
  return request(delivery, { ...call, payload: { ...payload, chat_id: chatId, reply_parameters: undefined } })
}

/** The words of a message are its text or its caption, and Telegram has another method for each. */
function otherWayToEdit(call: OutgoingCall): OutgoingCall | false {
  const { text, entities, caption, caption_entities, link_preview_options: _, ...common } = call.payload
  const [, stem, part] = /^(edit\w*Message)(Text|Caption)$/.exec(call.method) ?? []
  if (part === 'Text' && text)
    return { ...call, method: `${stem}Caption`, payload: { ...common, caption: text, caption_entities: entities } }
  if (part === 'Caption' && caption)
    return { ...call, method: `${stem}Text`, payload: { ...common, text: caption, entities: caption_entities } }
  return false
}
