import type { StatelyInspectionEvent } from '@statelyai/inspect'
import type { Observer } from '../../../engine/reports.ts'
import { inspectionEvents } from './events.ts'

/** Gives every turn's events at once, as plain JSON, for a bridge that may be in another process. It keeps nothing. */
export function statelyObserver(send: (event: StatelyInspectionEvent) => void): Observer {
  return {
    turn(turn) {
      for (const conversation of turn.conversations)
        for (const event of inspectionEvents(turn, conversation)) send(event)
    },
  }
}
