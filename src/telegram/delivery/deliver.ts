import type { OutboxItem } from '../../engine/entries.ts'
import { RECORD } from '../../kernel/names.ts'
import type { DeliveryResult, OutboxSender } from '../../kernel/outbox.ts'
import { isAnswer } from '../../message/calls.ts'
import { moveOf } from '../entries.ts'
import { backoffMs, retryDelayMs } from '../errors.ts'
import type { TelegramPlatform } from '../platform.ts'
import { retryAnswer } from './answers.ts'
import { attempt } from './attempt.ts'
import { conclude, hasConsequences } from './conclude.ts'
import { forgetMessageIds } from './message-names.ts'
import { countsAsMessage, type Failed } from './request.ts'
import { withFailure } from './retries.ts'
import { isSuperseded } from './superseded.ts'
import { noteReached } from './unreachable.ts'

const LONGEST_BACKOFF_MS = 30_000

/** Makes one try at the head of an outbox, and does what follows from it. */
export async function deliver(
  platform: TelegramPlatform,
  sender: OutboxSender,
  item: OutboxItem,
): Promise<DeliveryResult | undefined> {
  const { box } = sender
  if ('forget' in item) return { changes: [forgetMessageIds(item.forget)] }
  if (isSuperseded(item, box.outbox, platform.kernel.clock.now())) return {}
  const outcome = await sender.retry(() => attempt({ platform, sender, item }))
  if (!outcome) return undefined
  if (outcome.failure) {
    if (isAnswer(item.call.method) && retryDelayMs(outcome.failure, 1, 0) !== undefined) {
      retryAnswer(platform, box.name, item.call, outcome.error)
      return {}
    }
    const backOff = await backOffFor(platform, sender, outcome)
    if (backOff) return backOff
  }
  const wasMessage = countsAsMessage(item.call.method)
  const wasUnreachable = !outcome.failure && box.get(RECORD.unreachable) !== undefined
  if (!wasUnreachable && !hasConsequences(item, outcome)) return { wasMessage }
  const changes = [await sender.retry(() => conclude(platform, box, item, outcome))]
  if (wasUnreachable) changes.push(await sender.retry(() => noteReached(platform, box, outcome.call)))
  return { changes, wasMessage }
}

/** Undefined when the call is not worth another try. */
async function backOffFor(
  platform: TelegramPlatform,
  sender: OutboxSender,
  outcome: Failed,
): Promise<DeliveryResult | undefined> {
  const { kernel, client, limiter } = platform
  const { call, failure, error, deferred } = outcome
  const { box } = sender
  const backOff = await withFailure(client, sender.failures, outcome, kernel.clock.now())
  if (!backOff) return undefined
  const hasMoved = failure.kind === 'upgraded' && String(call.payload.chat_id) === String(box.chat?.chatId)
  const waitMs = hasMoved
    ? backoffMs(backOff.count, LONGEST_BACKOFF_MS)
    : retryDelayMs(failure, backOff.count, LONGEST_BACKOFF_MS)
  if (waitMs === undefined) return undefined
  if (hasMoved) await sender.retry(() => kernel.post([moveOf(box.name, failure.chatId)]))
  const fields = { chat: box.name, method: call.method, waitMs }
  if (failure.kind !== 'flood')
    kernel.reporter.problem('telegram', 'A call failed and will be tried again', error, fields)
  else if (!deferred && limiter.isWarningDue())
    kernel.reporter.problem(
      'telegram',
      'Telegram asks the bot to slow down. This is logged once a minute',
      error,
      fields,
    )
  return { backOff, waitMs, forGood: hasMoved }
}
