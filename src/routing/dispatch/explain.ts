import type { Turn } from '../../chart/turn.ts'
import { Rejection } from '../filters/node.ts'
import type { Route } from '../plan/model.ts'
import type { Plan } from '../plan/plan.ts'
import type { Mismatch } from '../route-options.ts'
import { DispatchContext } from './dispatch-context.ts'
import { CONVERSATION, resolveLocale } from './dispatcher.ts'
import { isExclusive, isOnlooker, isOpen, mayAnswer, mismatchOf } from './handlers.ts'

/** Where an update would go if no aspect stopped it and no handler passed it on. */
export interface Explanation {
  /** The type of the event that the update becomes. */
  readonly event: string
  /** Where it would go first: `'conversation'`, a route, or undefined for nowhere. */
  readonly route: string | undefined
  /** The flow that would get it, or that it would start. */
  readonly flow: string | undefined
  /** Every route and fallback whose filters match, in order. One that does not run would after a `result.next()`. */
  readonly matched: readonly { readonly route: string; readonly runs: boolean }[]
  /** Every other route and fallback, with the filter that turned it down. */
  readonly rejected: readonly Mismatch[]
}

export async function explain(plan: Plan, turn: Turn): Promise<Explanation> {
  const dispatch = new DispatchContext(plan, turn)
  const { ctx } = dispatch
  await resolveLocale(dispatch)
  const taker = turn.taker()
  const candidates = new Set(plan.table.candidates(ctx.update, ctx.event))
  const matched: { route: string; runs: boolean }[] = []
  const rejected: Mismatch[] = []
  const running: Route[] = []
  let otherwise: string | undefined

  const wouldRun = (route: Route): boolean => {
    if (!mayAnswer(dispatch, route) && (route.stage === 'fallback' || !isOnlooker(route))) return false
    if (route.stage === 'fallback') return !taker && running.length === 0 && otherwise === undefined
    if (taker && (!plan.options.handlersSeeConversations || !isOnlooker(route))) return false
    const done = running.map(({ category }) => category)
    return done.length === 0 || (!isExclusive(plan) && isOpen(plan, route, done))
  }

  for (const route of [...plan.table.routes, ...plan.fallbacks]) {
    const isCandidate = route.stage === 'fallback' || candidates.has(route)
    const outcome = await matchOf(route, isCandidate, dispatch)
    if (outcome instanceof Rejection) {
      rejected.push(mismatchOf(route, outcome))
      const answer = route.otherwise ? 'otherwise' : outcome.usage && 'usage'
      if (isCandidate && answer && mayAnswer(dispatch, route)) otherwise ??= `${answer} of ${route.label}`
    } else {
      const runs = wouldRun(route)
      matched.push({ route: route.label, runs })
      if (runs) running.push(route)
    }
  }
  const [first] = running
  return {
    event: ctx.event.type,
    route: taker ? CONVERSATION : (first?.label ?? otherwise),
    flow: taker?.flow ?? (typeof first?.target === 'object' ? first.target.id : undefined),
    matched,
    rejected,
  }
}

async function matchOf({ filter }: Route, isCandidate: boolean, { ctx }: DispatchContext): Promise<object> {
  // Dispatch would run none of this route's filters, and the author's own need not expect such an update.
  if (!isCandidate) {
    const parts = filter.parts ?? [filter]
    const deciding =
      parts.find(({ keys }) => keys) ?? parts.find(({ kinds }) => kinds && !kinds.some((kind) => kind in ctx.update))
    return new Rejection((deciding ?? filter).description, `the event is ${ctx.event.type}`)
  }
  try {
    return await filter.test(ctx)
  } catch (error) {
    // A filter may count on data from an aspect, and aspects do not run here.
    return new Rejection(filter.description, `it threw ${String(error)}`)
  }
}
