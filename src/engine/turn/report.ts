import type { Attributes } from '../../kernel/reporter.ts'
import { reportOn } from '../conversation/report.ts'
import type { TurnReport } from '../reports.ts'
import type { TurnContext } from './context.ts'
import type { TurnHandler } from './runner.ts'

const stateOf = ({ opened, flow }: TurnContext): unknown =>
  opened.findLast((candidate) => candidate.flow.id === flow)?.live.snapshot.value

export function logFields(turn: TurnContext): Record<string, unknown> {
  return {
    update: turn.update?.update_id,
    chat: turn.box.name,
    route: turn.route,
    flow: turn.flow,
    state: stateOf(turn),
  }
}

export function spanFields({ cause }: TurnHandler, turn: TurnContext): Attributes {
  const state = stateOf(turn)
  return { ...(logFields(turn) as Attributes), cause, state: typeof state === 'string' ? state : JSON.stringify(state) }
}

/** `first` played the entry. `turn` is the one that commits, which after a failure is that of the error handlers. */
export function turnReport(
  handler: TurnHandler,
  turn: TurnContext,
  first: TurnContext,
  failure: TurnReport['failure'],
): TurnReport {
  return {
    mailbox: first.box.name,
    cause: handler.cause,
    update: handler.update,
    event: first.event?.type,
    address: first.address,
    route: first.route,
    flow: first.flow,
    startedAt: first.now,
    durationMs: first.clock.now() - first.now,
    waitedMs: handler.since === undefined ? undefined : Math.max(0, first.now - handler.since),
    failure,
    conversations: turn.opened.filter(({ touched }) => touched).map(reportOn),
  }
}
