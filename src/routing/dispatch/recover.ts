import type { Turn } from '../../chart/turn.ts'
import type { ErrorContext } from '../context.ts'
import { type Level, lineOf } from '../plan/model.ts'
import type { Plan } from '../plan/plan.ts'
import { settle } from '../result.ts'
import { DispatchContext } from './dispatch-context.ts'

/** Where the error came from, innermost first. An error at the commit or a time limit came up through nothing. */
function sourcesOf(plan: Plan, error: unknown, failed: Turn, dispatch: DispatchContext | undefined): Level[] {
  if (dispatch?.failure && dispatch.failure.error === error) return dispatch.failure.levels
  const flow = failed.flow === undefined ? undefined : plan.flows.get(failed.flow)
  return [flow?.level, dispatch?.route?.level].filter((level) => level !== undefined)
}

/** Asks the error handlers: those of the flow and the route, then their groups' from the inside out, then the bot's. */
export async function recover(
  plan: Plan,
  turn: Turn,
  error: unknown,
  failed: Turn,
  failedDispatch: DispatchContext | undefined,
): Promise<void> {
  const sources = sourcesOf(plan, error, failed, failedDispatch).filter((level) => level !== plan.root)
  const groups = sources.flatMap((level) => lineOf(level)).sort((a, b) => lineOf(b).length - lineOf(a).length)
  const catchers = [...new Set([...sources, ...groups, plan.root])].flatMap((level) => level.catchers)

  turn.setLocale(failed.locale ?? turn.locale)
  const dispatch = new DispatchContext(plan, turn)
  const ctx: ErrorContext = Object.assign(dispatch.ctx, { flow: failed.flow, route: failed.route })
  for (const { type, handler } of catchers) {
    if (type && !(error instanceof type)) continue
    const returned = await handler(error, ctx)
    await dispatch.finish()
    if (settle(returned, turn).status !== 'passed') return
  }
}
