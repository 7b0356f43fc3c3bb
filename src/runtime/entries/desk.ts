import type { Courier } from '../../delivery/courier.ts'
import type { TurnRunner } from '../turn/runner.ts'
import type { Stage } from '../turn/seat.ts'

/** What handling an entry needs of the chat's session. */
export interface Desk extends Stage {
  readonly turns: TurnRunner
  readonly courier: Courier
  /** The head of the inbox may be what cost the last worker the mailbox. */
  readonly suspectsHead: boolean
  /** The conversation whose timer an update last let go first, as it then stood. */
  yieldedTo: string | undefined
  /** Lets the call in flight finish, and makes no other. */
  stopSending(): Promise<void>
  /** Waits this long, or until this process posts to the mailbox. Throws `TurnRestart` when the session must end. */
  nap(ms: number): Promise<void>
  /** Waits for the event in the same way. */
  napUntil(event: Promise<void>): Promise<void>
}
