import type { CallItem } from '../../engine/entries.ts'
import { isBroadcastLane } from '../../kernel/names.ts'
import type { OutboxSender } from '../../kernel/outbox.ts'
import { isAnswer } from '../../message/calls.ts'
import type { OutgoingCall } from '../../message/outgoing.ts'
import { classify, type Failure } from '../errors.ts'
import type { TelegramPlatform } from '../platform.ts'
import type { Request } from './flood/limiter.ts'

const COUNTS_AS_MESSAGE = /^(send(?!ChatAction$|\w*Draft$)|forward|copy|edit\w*Message)/
const ABOUT_A_USER: readonly string[] = ['deactivated', 'not-started', 'is-bot']
const NO_ROOM = new Error("Telegram's limit on messages has left no room for this reply for a day.")

/** What Telegram made of a call. `call` is the one that was made last: the item's own, or one in its place. */
export type Outcome = Succeeded | Failed

interface Succeeded {
  readonly call: OutgoingCall
  readonly failure?: undefined
  readonly result: unknown
  /** Deletes the message that this one has been sent in place of. */
  readonly cleanUp?: OutgoingCall | undefined
}

export interface Failed {
  readonly call: OutgoingCall
  readonly failure: Failure
  readonly error: unknown
  /** The call was not made: it is to wait for its place in the pace. */
  readonly deferred?: true
}

/** One try at the head of an outbox. */
export interface Delivery {
  readonly platform: TelegramPlatform
  readonly sender: OutboxSender
  readonly item: CallItem
}

export const countsAsMessage = (method: string): boolean => COUNTS_AS_MESSAGE.test(method)

/** Makes one request, with its files. Undefined when the mailbox was lost, or stopped sending, before it. */
export function request(delivery: Delivery, call: OutgoingCall): Promise<Outcome | undefined> {
  if (!call.files) return send(delivery, call, call.payload, false)
  return delivery.platform.uploads
    .send(call.method, call.payload, delivery.sender.scope, (payload, uploads) =>
      send(delivery, call, payload, uploads),
    )
    .catch((error) => ({ call, failure: classify(error), error }))
}

function requestOf({ sender }: Delivery, { method, payload }: OutgoingCall, upload: boolean): Request {
  const inBroadcast = isBroadcastLane(sender.box.name)
  return {
    chat: payload.chat_id ?? sender.box.name,
    priority: isAnswer(method) ? 'answer' : inBroadcast ? 'broadcast' : 'live',
    paced: countsAsMessage(method) && payload.allow_paid_broadcast !== true,
    upload,
    busy: !inBroadcast && (sender.hasSentMessage || Number(payload.chat_id) < 0),
    failures: sender.failures?.count,
    isWanted: sender.canSend,
  }
}

async function send(
  delivery: Delivery,
  call: OutgoingCall,
  payload: OutgoingCall['payload'],
  uploads: boolean,
): Promise<Outcome | undefined> {
  const { platform, sender, item } = delivery
  const { box, scope } = sender
  const {
    limiter,
    engine: { reporter },
    kernel: { clock },
  } = platform
  const { method } = call
  const asked = limiter.acquire(requestOf(delivery, call, uploads))
  const permit = asked instanceof Promise ? await scope.waitFor(asked) : asked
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
        result: await platform.client.call({ method, payload, files: uploads || undefined }, needsResult),
      }
    } catch (error) {
      outcome = { call, failure: failureOf(error, call), error }
    }
    const kind = outcome.failure?.kind ?? 'ok'
    span?.end({ method, outcome: kind, chat: box.name }, outcome.failure && reporter.summarise(outcome.error))
    const ageMs = item.at === undefined ? undefined : startedAt - item.at
    reporter.tell((observer) =>
      observer.call?.({ method, outcome: kind, mailbox: box.name, durationMs: clock.now() - startedAt, ageMs }),
    )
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
