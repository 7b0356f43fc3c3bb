import type { TurnReport } from '../../observe/reports.ts'
import type { Attributes } from '../../observe/tracer.ts'
import { reportOn } from '../conversation/report.ts'
import type { Play } from './play.ts'
import type { RunningTurn } from './running-turn.ts'

const stateOf = ({ opened, flow }: RunningTurn): unknown =>
  opened.findLast((candidate) => candidate.flow.id === flow)?.live.snapshot.value

export function logFields(turn: RunningTurn): Record<string, unknown> {
  return {
    update: turn.update?.update_id,
    chat: turn.box.name,
    route: turn.route,
    flow: turn.flow,
    state: stateOf(turn),
  }
}

export function spanFields({ cause }: Play, turn: RunningTurn): Attributes {
  const state = stateOf(turn)
  return { ...(logFields(turn) as Attributes), cause, state: typeof state === 'string' ? state : JSON.stringify(state) }
}

/** `first` played the entry. `turn` is the one that commits, which after a failure is that of the error handlers. */
export function turnReport(
  play: Play,
  turn: RunningTurn,
  first: RunningTurn,
  failure: TurnReport['failure'],
): TurnReport {
  return {
    mailbox: first.box.name,
    cause: play.cause,
    update: play.update,
    event: first.event?.type,
    address: first.address,
    route: first.route,
    flow: first.flow,
    startedAt: first.now,
    durationMs: first.clock.now() - first.now,
    waitedMs: play.since === undefined ? undefined : Math.max(0, first.now - play.since),
    failure,
    conversations: turn.opened.filter(({ touched }) => touched).map(reportOn),
  }
}
