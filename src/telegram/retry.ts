import { GrammyError } from 'grammy'
import { type Clock, sleep } from '../clock.ts'
import type { Reporter } from '../kernel/reporter.ts'
import { backoffMs, classify } from './errors.ts'

const LONGEST_BACKOFF_MS = 5000

/** Telegram does not know the bot's token. */
export class BadTokenError extends Error {
  override readonly name = 'BadTokenError'

  constructor() {
    super(
      'Telegram refused the bot token. Check the option "token", or get a new one from @BotFather. If you set "apiRoot", check that too.',
    )
  }
}

export interface RetryOptions {
  readonly clock: Clock
  readonly reporter: Reporter
  readonly signal: AbortSignal
}

/** Makes one of the bot's own calls, and repeats it for as long as that may help. Undefined once `signal` aborts. */
export async function retry<Result>(
  { clock, reporter, signal }: RetryOptions,
  call: () => Promise<Result>,
): Promise<Result | undefined> {
  for (let failures = 1; !signal.aborted; failures++) {
    try {
      return await call()
    } catch (error) {
      if (signal.aborted) break
      const failure = classify(error)
      // The hosted service answers a malformed token with 404.
      if (
        failure.kind === 'unauthorized' ||
        (error instanceof GrammyError && error.error_code === 404 && error.method === 'getMe')
      ) {
        throw new BadTokenError()
      }
      if (failure.kind !== 'flood' && failure.kind !== 'transient' && failure.kind !== 'conflict') throw error
      const waitMs = failure.kind === 'flood' ? failure.waitMs : backoffMs(failures, LONGEST_BACKOFF_MS)
      const message =
        failure.kind === 'conflict'
          ? "Another program takes this bot's updates. Stop it, or give both the same store. Trying again"
          : 'A call to Telegram failed. Trying again'
      reporter.problem('telegram', message, error, { waitMs })
      await sleep(clock, waitMs, signal)
    }
  }
  return undefined
}
