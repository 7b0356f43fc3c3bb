import { sleep } from '../../clock.ts'
import type { OutgoingCall } from '../../message/outgoing.ts'
import { classify, retryDelayMs } from '../errors.ts'
import type { TelegramPlatform } from '../platform.ts'

/** After about this long, Telegram takes no answer. */
export const ANSWER_DEADLINE_MS = 15_000

/** Answers a query outside the outbox. Resolves after the first try; any others go on by themselves. */
export async function answerNow(
  platform: TelegramPlatform,
  mailbox: string,
  call: OutgoingCall,
  failures = 0,
  since = platform.kernel.clock.now(),
): Promise<void> {
  try {
    await platform.kernel.activity.during(platform.client.call(call, false))
  } catch (error) {
    retryAnswer(platform, mailbox, call, error, failures + 1, since)
  }
}

/** A failed answer is tried again beside the outbox: it is not worth holding up a chat's replies for. */
export function retryAnswer(
  platform: TelegramPlatform,
  mailbox: string,
  call: OutgoingCall,
  error: unknown,
  failures = 1,
  since = platform.kernel.clock.now(),
): void {
  const { clock, over, reporter } = platform.kernel
  const failure = classify(error)
  const waitMs = retryDelayMs(failure, failures, ANSWER_DEADLINE_MS)
  if (waitMs !== undefined && clock.now() + waitMs < since + ANSWER_DEADLINE_MS) {
    void sleep(clock, waitMs, over).then(() =>
      over.aborted ? undefined : answerNow(platform, mailbox, call, failures, since),
    )
  } else if (failure.kind !== 'late') {
    reporter.problem('telegram', 'A query could not be answered', error, { chat: mailbox, method: call.method })
  }
}
