import type { Update } from 'grammy/types'
import type { Address } from '../../address.ts'
import type { TurnCause } from '../../observe/reports.ts'
import type { RunningTurn } from './running-turn.ts'

/** What to do in a turn. It may be played more than once, each time on a fresh turn. */
export interface Play {
  readonly cause: TurnCause
  readonly address: Address | undefined
  readonly update?: Update
  /** The span that caused it. */
  readonly trace?: string
  /** When it could first have run. */
  since?: number
  /** What the dead letter replays, where that is not the entry itself. */
  replay?: string
  run(turn: RunningTurn): Promise<void> | void
  /** After a failure, on the turn that runs the error handlers: what must change even so. */
  amend?(turn: RunningTurn): Promise<void> | void
}
