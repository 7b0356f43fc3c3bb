import { TurnRestart } from '../routing/turn.ts'

/** The store failed. That is no fault of the turn, which runs again when the store is back. */
export class StoreAway extends TurnRestart {
  override readonly name = 'StoreAway'

  static rethrow(cause: unknown): never {
    throw new StoreAway(`The store failed: ${cause instanceof Error ? cause.message : String(cause)}`, { cause })
  }
}
