import { sleep } from '../clock.ts'
import type { OutgoingCall } from '../message/outgoing.ts'
import { classify, retryDelayMs } from '../telegram/errors.ts'
import type { DeliveryHost } from './host.ts'

/** After about this long, Telegram takes no answer. */
const ANSWER_DEADLINE_MS = 15_000

/** Answers a query outside the outbox. Resolves after the first try; any others go on by themselves. */
export async function answerNow(
  host: DeliveryHost,
  mailbox: string,
  call: OutgoingCall,
  failures = 0,
  since = host.clock.now(),
): Promise<void> {
  try {
    await host.activity.during(host.telegram.call(call, false))
  } catch (error) {
    retryAnswer(host, mailbox, call, error, failures + 1, since)
  }
}

/** A failed answer is tried again beside the outbox: it is not worth holding up a chat's replies for. */
export function retryAnswer(
  host: DeliveryHost,
  mailbox: string,
  call: OutgoingCall,
  error: unknown,
  failures = 1,
  since = host.clock.now(),
): void {
  const { clock, over, reporter } = host
  const failure = classify(error)
  const waitMs = retryDelayMs(failure, failures, ANSWER_DEADLINE_MS)
  if (waitMs !== undefined && clock.now() + waitMs < since + ANSWER_DEADLINE_MS) {
    void sleep(clock, waitMs, over).then(() =>
      over.aborted ? undefined : answerNow(host, mailbox, call, failures, since),
    )
  } else if (failure.kind !== 'late') {
    reporter.problem('telegram', 'A query could not be answered', error, { chat: mailbox, method: call.method })
  }
}
