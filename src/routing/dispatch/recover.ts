import type { ErrorContext } from '../context.ts'
import { lineOf, type Place } from '../plan/model.ts'
import type { Plan } from '../plan/plan.ts'
import { settle } from '../result.ts'
import type { Turn } from '../turn.ts'
import { Passage } from './passage.ts'

/** Where the error came from, innermost first. An error at the commit or a time limit came up through nothing. */
function sourcesOf(plan: Plan, error: unknown, failed: Turn, passage: Passage | undefined): Place[] {
  if (passage?.failure && passage.failure.error === error) return passage.failure.places
  const flow = failed.flow === undefined ? undefined : plan.flows.get(failed.flow)
  return [flow?.place, passage?.route?.place].filter((place) => place !== undefined)
}

/** Asks the error handlers: those of the flow and the route, then their groups' from the inside out, then the bot's. */
export async function recover(
  plan: Plan,
  turn: Turn,
  error: unknown,
  failed: Turn,
  failedPassage: Passage | undefined,
): Promise<void> {
  const sources = sourcesOf(plan, error, failed, failedPassage).filter((place) => place !== plan.root)
  const groups = sources.flatMap((place) => lineOf(place)).sort((a, b) => lineOf(b).length - lineOf(a).length)
  const catchers = [...new Set([...sources, ...groups, plan.root])].flatMap((place) => place.catchers)

  turn.locale = failed.locale ?? turn.locale
  const passage = new Passage(plan, turn)
  const ctx: ErrorContext = Object.assign(passage.ctx, { flow: failed.flow, route: failed.route })
  for (const { type, handler } of catchers) {
    if (type && !(error instanceof type)) continue
    const returned = await handler(error, ctx)
    await passage.finish()
    if (settle(returned, turn).status !== 'passed') return
  }
}
