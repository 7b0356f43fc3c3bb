import { GrammyError } from 'grammy'
import type { Message } from 'grammy/types'
import type { CallItem, EngineEntry, OutboxItem } from '../../engine/entries.ts'
import { Changes } from '../../kernel/changes.ts'
import { pack } from '../../kernel/codec.ts'
import type { KernelEntry } from '../../kernel/entries.ts'
import { seal } from '../../kernel/format.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import { isBroadcastLane, mailboxOf } from '../../kernel/names.ts'
import { isAnswer } from '../../message/calls.ts'
import type { TelegramPlatform } from '../platform.ts'
import { linkPoll } from './links.ts'
import { saveMessage } from './message-names.ts'
import type { Failed, Outcome } from './request.ts'
import { count } from './tally.ts'
import { noteUnreachable } from './unreachable.ts'

/** Here the address itself may be the mistake, so the reply is kept. */
const MAY_BE_MISADDRESSED: readonly string[] = ['not-found', 'not-started', 'is-bot']

/** Whether `conclude` has anything to do. Most calls are plain successes. */
export const hasConsequences = (item: CallItem, outcome: Outcome): boolean =>
  outcome.failure !== undefined ||
  item.origin !== undefined ||
  item.counted !== undefined ||
  outcome.call.saveAs !== undefined

/** Does what follows from a call that is over for good, and gives the changes to commit with its removal. */
export async function conclude(
  platform: TelegramPlatform,
  box: Mailbox,
  item: CallItem,
  outcome: Outcome,
): Promise<Changes | undefined> {
  const { origin } = item
  const now = platform.kernel.clock.now()
  await notify(platform, item, outcome)
  if (outcome.failure) return concludeFailure(platform, box, item, outcome)
  if (item.counted) return count(box, 'sent', true, now)
  const message: Partial<Message> = Object([outcome.result].flat()[0])
  if (message.poll && origin) await linkPoll(platform, item, message.poll.id)
  const changes = await saveMessage(box, origin?.conversation, outcome.call, message, now)
  if (!outcome.cleanUp) return changes
  const withCleanUp = changes ?? new Changes()
  withCleanUp.outbox.push(seal<OutboxItem>({ call: outcome.cleanUp, at: now, optional: true }))
  return withCleanUp
}

async function notify(
  platform: TelegramPlatform,
  { call: { notify }, origin }: CallItem,
  outcome: Outcome,
): Promise<void> {
  if (notify === undefined || !origin?.notice) return
  const event = outcome.failure
    ? { type: `unsent.${notify}`, error: refusalOf(platform, outcome.error) }
    : { type: `sent.${notify}`, result: outcome.result }
  const { address, key, conversation, notice } = origin
  const entry = seal<EngineEntry>({ kind: 'event', address, key, conversation, event: pack(event, 'event') })
  await platform.kernel.post([{ mailbox: mailboxOf(address), entry, id: notice }])
}

async function concludeFailure(
  platform: TelegramPlatform,
  box: Mailbox,
  item: CallItem,
  outcome: Failed,
): Promise<Changes | undefined> {
  const { call, failure, error } = outcome
  const inBroadcast = isBroadcastLane(box.name)
  const marks = await noteUnreachable(platform, box, item, outcome, refusalOf(platform, error).description)
  if (!item.optional && !isExpected(outcome, inBroadcast)) {
    const again = seal<OutboxItem>({ ...item, after: undefined, awaitedBy: undefined, counted: undefined })
    // Replayed in the broadcast's own outbox, a message would be counted again.
    const mailbox = inBroadcast ? String(call.payload.chat_id) : box.name
    const entry = seal<KernelEntry>({ kind: 'send', items: [again] })
    await platform.kernel.deadLetters.add({ kind: 'reply', mailbox, entry, error, fields: { method: call.method } })
  }
  if (!inBroadcast) return marks
  return count(
    box,
    failure.kind === 'blocked' ? 'blocked' : 'failed',
    item.counted === true,
    platform.kernel.clock.now(),
  )
}

/** A query's answer is of no use later, and a chat that cannot be reached is an event and no fault. */
function isExpected({ call, failure, error }: Failed, inBroadcast: boolean): boolean {
  if (inBroadcast && error instanceof GrammyError && error.error_code === 403) return true
  if (failure.kind === 'unreachable') return !MAY_BE_MISADDRESSED.includes(failure.reason)
  return failure.kind === 'blocked' || (failure.kind === 'late' && isAnswer(call.method))
}

const refusalOf = (platform: TelegramPlatform, error: unknown): { code: number; description: string } =>
  error instanceof GrammyError
    ? { code: error.error_code, description: error.description }
    : { code: 0, description: platform.kernel.reporter.summarise(error).message }
