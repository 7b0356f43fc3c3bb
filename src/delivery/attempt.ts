import { GrammyError } from 'grammy'
import type { Message, Update } from 'grammy/types'
import { pack } from '../format/codec.ts'
import { type CallItem, type Entry, sealEntry, sealItem } from '../format/entry.ts'
import { mailboxOf } from '../format/names.ts'
import type { Changes } from '../mailbox/changes.ts'
import type { Mailbox } from '../mailbox/mailbox.ts'

import type { OutgoingCall } from '../message/outgoing.ts'
import type { Span } from '../observe/tracer.ts'
import { isAnswer } from '../telegram/client.ts'
import { classify, type Failure } from '../telegram/errors.ts'
import type { DeliveryHost } from './host.ts'
import { linkInvoice, linkPoll } from './links.ts'
import { messageIdOf, saveMessageId } from './message-names.ts'
import { count } from './tally.ts'

/** What Telegram made of a call. `call` is the one that was made last: the item's own, or its `otherwise`. */
export type Outcome =
  | { readonly call: OutgoingCall; readonly failure?: undefined; readonly result: unknown }
  | { readonly call: OutgoingCall; readonly failure: Failure; readonly error: unknown }

/** Makes an item's call once. Undefined when the mailbox was lost before it. */
export function attempt(
  host: DeliveryHost,
  box: Mailbox,
  item: CallItem,
  call = item.call,
): Promise<Outcome | undefined> {
  if (item.charges) return linkInvoice(host, item, call).then((linked) => send(host, box, item, linked, linked.payload))
  if (call.target === undefined) return send(host, box, item, call, call.payload)
  return attemptOnNamed(host, box, item, call, call.target)
}

async function attemptOnNamed(
  host: DeliveryHost,
  box: Mailbox,
  item: CallItem,
  call: OutgoingCall,
  name: string,
): Promise<Outcome | undefined> {
  const messageId = await messageIdOf(box, item.origin?.conversation, name)
  if (messageId !== undefined) {
    const target = call.method === 'deleteBusinessMessages' ? { message_ids: [messageId] } : { message_id: messageId }
    const outcome = await send(host, box, item, call, { ...call.payload, ...target })
    if (outcome?.failure?.kind !== 'gone') return outcome
  }
  return call.otherwise ? attempt(host, box, item, call.otherwise) : { call, result: true }
}

async function send(
  host: DeliveryHost,
  box: Mailbox,
  item: CallItem,
  call: OutgoingCall,
  payload: OutgoingCall['payload'],
): Promise<Outcome | undefined> {
  const { at, trace, origin } = item
  const slot = host.sendSlots.take()
  if (slot) await slot
  let outcome: Outcome
  let startedAt = 0
  let span: Span | undefined
  try {
    if (!box.trusted) await box.confirm()
    if (!box.held) return undefined
    startedAt = host.clock.now()
    span = host.reporter.tracer?.('statechat.call', trace)
    outcome = {
      call,
      result: await host.telegram.call(
        { method: call.method, files: call.files, payload },
        origin !== undefined || call.saveAs !== undefined,
      ),
    }
  } catch (error) {
    outcome = { call, failure: classify(error), error }
  } finally {
    host.sendSlots.giveBack()
  }
  const durationMs = host.clock.now() - startedAt
  const { method } = call
  const kind = outcome.failure?.kind ?? 'ok'
  span?.end({ method, outcome: kind, chat: box.name }, outcome.failure && host.reporter.summarise(outcome.error))
  host.reporter.tell('call', {
    method,
    outcome: kind,
    mailbox: box.name,
    durationMs,
    ageMs: at === undefined ? undefined : startedAt - at,
  })
  const { failure } = outcome
  if (failure?.kind === 'unchanged') return { call, result: true }
  if (failure?.kind !== 'upgraded' || failure.chatId !== box.chat?.chatId || failure.chatId === payload.chat_id)
    return outcome
  // It was queued in the group that this supergroup was. That group's message ids mean other messages here.
  if (call.target === undefined && 'message_id' in payload) return { call, result: true }
  return send(host, box, item, call, { ...payload, chat_id: failure.chatId, reply_parameters: undefined })
}

/** Does what follows from a call that is over for good, and gives the changes to commit with its removal. */
export async function conclude(
  host: DeliveryHost,
  box: Mailbox,
  item: CallItem,
  outcome: Outcome,
): Promise<Changes | undefined> {
  const { call } = outcome
  const { origin } = item
  const now = host.clock.now()
  const post = (mailbox: string, entry: Entry, id: string): Promise<unknown> =>
    host.post([{ mailbox, entry: sealEntry(entry), id }])
  const { notify } = item.call
  if (notify !== undefined && origin?.notice) {
    const event = outcome.failure
      ? { type: `unsent.${notify}`, error: refusalOf(host, outcome.error) }
      : { type: `sent.${notify}`, result: outcome.result }
    const { address, key, conversation, notice } = origin
    await post(mailboxOf(address), { kind: 'event', address, key, conversation, event: pack(event, 'event') }, notice)
  }
  if (outcome.failure) {
    const { kind } = outcome.failure
    const chatId = Number(call.payload.chat_id)
    if (kind === 'blocked' && !item.quiet && chatId > 0) {
      await post(
        String(chatId),
        { kind: 'update', at: now, update: blockedUpdate(chatId, now, host) },
        `blocked:${Math.floor(now / 60_000)}`,
      )
    }
    // A query's answer is of no use later, and a blocked user is an event and no fault.
    const expected = kind === 'blocked' || (kind === 'late' && isAnswer(call.method))
    if (!expected && !(item.counted && outcome.error instanceof GrammyError && outcome.error.error_code === 403)) {
      const entry = sealEntry({ kind: 'send', items: [sealItem({ ...item, after: undefined, awaitedBy: undefined })] })
      await host.deadLetters.add({
        kind: 'reply',
        mailbox: box.name,
        entry,
        error: outcome.error,
        fields: { method: call.method },
      })
    }
    return item.counted && count(box, kind === 'blocked' ? 'blocked' : 'failed', now)
  }
  if (item.counted) return count(box, 'sent', now)
  const [message] = [outcome.result].flat() as (Partial<Message> | undefined)[]
  if (message?.poll && origin) await linkPoll(host, item, message.poll.id)
  if (call.saveAs === undefined || !message?.message_id) return undefined
  return saveMessageId(box, origin?.conversation, [call.saveAs, message.message_id], now)
}

/** Whether `conclude` has anything to do. Most calls are plain successes. */
export const hasConsequences = (item: CallItem, outcome: Outcome): boolean =>
  outcome.failure !== undefined ||
  item.origin !== undefined ||
  item.counted !== undefined ||
  outcome.call.saveAs !== undefined

const refusalOf = (host: DeliveryHost, error: unknown): { code: number; description: string } =>
  error instanceof GrammyError
    ? { code: error.error_code, description: error.description }
    : { code: 0, description: host.reporter.summarise(error).message }

/** Telegram's own notice may have been missed, or not asked for. This stands in for it. */
function blockedUpdate(chatId: number, now: number, { me }: DeliveryHost): Update {
  return {
    update_id: 0,
    my_chat_member: {
      chat: { id: chatId, type: 'private', first_name: '' },
      from: { id: chatId, is_bot: false, first_name: '' },
      date: Math.floor(now / 1000),
      old_chat_member: { user: me, status: 'member' },
      new_chat_member: { user: me, status: 'kicked', until_date: 0 },
    },
  }
}
