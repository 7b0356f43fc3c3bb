import { errorMessage } from '../checks.ts'

/** Thrown through the author's code to have the turn run again. It is no failure, and reaches no error handler. */
export class TurnRestart extends Error {
  override readonly name: string = 'TurnRestart'
}

/** The store failed. That is no fault of the turn, which runs again when the store is back. */
export class StoreUnavailable extends TurnRestart {
  override readonly name = 'StoreUnavailable'

  static rethrow(cause: unknown): never {
    throw new StoreUnavailable(`The store failed: ${errorMessage(cause)}`, { cause })
  }
}

/** The mailbox's next entry is for a newer worker. */
export class Postponed extends TurnRestart {
  override readonly name = 'Postponed'
}

/** A chat has as many entries waiting as `limits.mailbox` allows. Nothing was stored, so try again later. */
export class MailboxFullError extends Error {
  override readonly name = 'MailboxFullError'

  /** @internal */
  constructor(mailbox: string, limit: number) {
    super(
      `Chat ${mailbox} has ${limit} entries waiting, and takes no more. Try again later, or raise "limits.mailbox".`,
    )
  }
}
