import type { CallItem } from '../format/entry.ts'
import { isBroadcastLane } from '../format/names.ts'
import type { BackOff } from '../format/timed.ts'
import type { Strand } from '../mailbox/activity.ts'
import type { Mailbox } from '../mailbox/mailbox.ts'
import type { OutgoingCall } from '../message/outgoing.ts'
import { isAnswer } from '../telegram/client.ts'
import { classify, type Failure } from '../telegram/errors.ts'
import type { Request } from './flood/limiter.ts'
import type { DeliveryHost } from './host.ts'
import type { Outcome } from './outcome.ts'

const COUNTS_AS_MESSAGE = /^(send(?!ChatAction$|\w*Draft$)|forward|copy|edit\w*Message)/
const ABOUT_A_USER: readonly string[] = ['deactivated', 'not-started', 'is-bot']
const NO_ROOM = new Error("Telegram's limit on messages has left no room for this reply for a day.")

/** One try at the head of an outbox. */
export interface Delivery {
  readonly host: DeliveryHost
  readonly box: Mailbox
  readonly strand: Strand
  readonly item: CallItem
  readonly failures: BackOff | undefined
  /** This session has sent a message before. */
  readonly followsMessage: boolean
  isWanted(): boolean
}

export const countsAsMessage = (method: string): boolean => COUNTS_AS_MESSAGE.test(method)

/** Makes one request, with its files. Undefined when the mailbox was lost, or stopped sending, before it. */
export function request(delivery: Delivery, call: OutgoingCall): Promise<Outcome | undefined> {
  if (!call.files) return send(delivery, call, call.payload, false)
  return delivery.host.uploads
    .send(call.method, call.payload, delivery.strand, (payload, uploads) => send(delivery, call, payload, uploads))
    .catch((error) => ({ call, failure: classify(error), error }))
}

function requestOf(delivery: Delivery, { method, payload }: OutgoingCall, upload: boolean): Request {
  const inBroadcast = isBroadcastLane(delivery.box.name)
  return {
    chat: payload.chat_id ?? delivery.box.name,
    priority: isAnswer(method) ? 'answer' : inBroadcast ? 'broadcast' : 'live',
    paced: countsAsMessage(method) && payload.allow_paid_broadcast !== true,
    upload,
    busy: !inBroadcast && (delivery.followsMessage || Number(payload.chat_id) < 0),
    failures: delivery.failures?.count,
    isWanted: delivery.isWanted,
  }
}

async function send(
  delivery: Delivery,
  call: OutgoingCall,
  payload: OutgoingCall['payload'],
  uploads: boolean,
): Promise<Outcome | undefined> {
  const { host, box, strand, item } = delivery
  const { limiter, reporter, clock } = host
  const { method } = call
  const asked = limiter.acquire(requestOf(delivery, call, uploads))
  const permit = asked instanceof Promise ? await strand.waitFor(asked) : asked
  if (permit === undefined) return undefined
  if (typeof permit === 'number')
    return { call, failure: { kind: 'flood', waitMs: permit }, error: NO_ROOM, deferred: true }
  let outcome: Outcome | undefined
  try {
    if (!box.trusted) await box.confirm()
    if (!box.held) return undefined
    const startedAt = clock.now()
    const span = reporter.tracer?.('statechat.call', item.trace)
    const needsResult = item.origin !== undefined || call.saveAs !== undefined || call.files === true
    try {
      outcome = {
        call,
        result: await host.telegram.call({ method, payload, files: uploads || undefined }, needsResult),
      }
    } catch (error) {
      outcome = { call, failure: failureOf(error, call), error }
    }
    const kind = outcome.failure?.kind ?? 'ok'
    span?.end({ method, outcome: kind, chat: box.name }, outcome.failure && reporter.summarise(outcome.error))
    const ageMs = item.at === undefined ? undefined : startedAt - item.at
    reporter.tell('call', { method, outcome: kind, mailbox: box.name, durationMs: clock.now() - startedAt, ageMs })
    return outcome
  } finally {
    limiter.release(permit, outcome)
  }
}

/** An error about a chat does not say which. It is taken for the call's own chat only where no other can be meant. */
function failureOf(error: unknown, { payload }: OutgoingCall): Failure {
  const failure = classify(error)
  if (failure.kind !== 'upgraded' && failure.kind !== 'unreachable') return failure
  const chatId = Number(payload.chat_id)
  const source = payload.from_chat_id ?? Object(payload.reply_parameters).chat_id ?? payload.chat_id
  const namesAnother = Number(source) !== chatId
  let isOwn: boolean
  if (failure.kind === 'upgraded') isOwn = isBasicGroup(chatId) && !(namesAnother && isBasicGroup(Number(source)))
  else if (ABOUT_A_USER.includes(failure.reason)) isOwn = chatId > 0
  else isOwn = Number.isSafeInteger(chatId) && !(namesAnother && /^(not-found|removed|deleted)$/.test(failure.reason))
  return isOwn ? failure : { kind: 'refused' }
}

const isBasicGroup = (chatId: number): boolean => chatId < 0 && chatId > -1e12
