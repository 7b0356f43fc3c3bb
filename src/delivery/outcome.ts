import type { OutgoingCall } from '../message/outgoing.ts'
import type { Failure } from '../telegram/errors.ts'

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
