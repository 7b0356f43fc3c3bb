import type { CommandEvent } from '../../chart/events.ts'
import { checkChoice } from '../../checks.ts'
import type { AnyHandler } from '../blueprint.ts'
import { partsOf, Rejection } from '../filters/node.ts'
import { phrases } from '../phrases.ts'
import type { Route } from '../plan/model.ts'
import type { Plan } from '../plan/plan.ts'
import { type Ending, HANDLED, PASSED, STOPPED, settle } from '../result.ts'
import type { Mismatch } from '../route-options.ts'
import type { DispatchContext } from './dispatch-context.ts'

export const mismatchOf = ({ label }: Route, rejection: Rejection): Mismatch => ({ route: label, ...rejection })

/** After a conversation took the update, only the author's handlers may see it too. */
export const isOnlooker = ({ builtIn, target }: Route): boolean => !builtIn && typeof target === 'function'

/** Whether a route may answer of its own accord: start a flow, act as a fallback, or explain its usage. */
export const mayAnswer = ({ turn }: DispatchContext, { filter }: Route): boolean =>
  !turn.handlersOnly || partsOf(filter).some(({ forBusinessOwner }) => forBusinessOwner)

/** The routes that may still run, once those of these categories have. */
export const isOpen = ({ options }: Plan, route: Route, done: readonly string[]): boolean =>
  options.exclusivity === 'none' || !done.includes(route.category)

export const isExclusive = ({ options }: Plan): boolean => (options.exclusivity ?? 'overall') === 'overall'

async function call(dispatch: DispatchContext, handler: AnyHandler, report?: unknown): Promise<Ending> {
  const returned = await handler(dispatch.ctx, report)
  await dispatch.finish()
  return settle(returned, dispatch.turn)
}

async function run(
  dispatch: DispatchContext,
  route: Route,
  label: string,
  work: () => Promise<Ending>,
): Promise<Ending> {
  const { turn, route: earlier } = dispatch
  const earlierLabel = turn.route
  dispatch.route = route
  turn.setRoute(label)
  const ending = await work()
  if (ending.status !== 'passed') return ending
  dispatch.route = earlier
  turn.setRoute(earlierLabel)
  if (ending.group !== undefined) checkGroup(dispatch.plan, ending.group)
  return ending
}

function checkGroup({ groupNames }: Plan, group: string): void {
  if (groupNames.length > 0) checkChoice('The group given to result.next()', group, groupNames)
  else throw new Error(`result.next() names the group "${group}", but no group has a name. Use group({ name }).`)
}

/** grammY's `command` leaves the arguments in `ctx.match`. They are no route data, so a flow's input does not get them. */
async function withMatch({ ctx }: DispatchContext, work: () => Promise<Ending>): Promise<Ending> {
  ctx.match = (ctx.event as CommandEvent).args ?? ''
  try {
    return await work()
  } finally {
    ctx.match = undefined
  }
}

function runRoute(dispatch: DispatchContext, route: Route, data: object, report?: unknown): Promise<Ending> {
  const { target, level, wrappers } = route
  const work = (): Promise<Ending> =>
    typeof target === 'function' ? call(dispatch, target, report) : dispatch.enter(target, () => dispatch.data)
  const routed = (): Promise<Ending> => dispatch.withData(data, () => dispatch.within(level, wrappers, work))
  const { match, event } = dispatch.ctx
  const lacksMatch = match === undefined && 'args' in data && event.type.startsWith('command.')
  return run(dispatch, route, route.label, lacksMatch ? () => withMatch(dispatch, routed) : routed)
}

/** A route's own fallback, or else its usage reply. Only the usage is behind the route's aspects, which may gate it. */
function runOtherwise(dispatch: DispatchContext, route: Route, mismatch: Mismatch): Promise<Ending> | Ending {
  const { otherwise, level, wrappers, label } = route
  const { usage } = mismatch
  if (otherwise) {
    const work = (): Promise<Ending> => call(dispatch, otherwise, mismatch)
    return run(dispatch, route, `otherwise of ${label}`, () => dispatch.within(level, [], work))
  }
  if (usage === undefined) return PASSED
  const tell = async (): Promise<Ending> => {
    dispatch.turn.reply(phrases.usage({ usage }))
    return STOPPED
  }
  return run(dispatch, route, `usage of ${label}`, () => dispatch.within(level, wrappers, tell))
}

async function runFallbacks(dispatch: DispatchContext, rejected: readonly [Route, Rejection][]): Promise<Ending> {
  const mismatches = rejected.map(([route, rejection]) => mismatchOf(route, rejection))
  for (const [index, [route]] of rejected.entries()) {
    if (!mayAnswer(dispatch, route)) continue
    const ending = await runOtherwise(dispatch, route, mismatches[index] as Mismatch)
    if (ending.status !== 'passed') return ending
  }
  let group: string | undefined
  for (const route of dispatch.plan.fallbacks) {
    if ((group !== undefined && !route.groups.includes(group)) || !mayAnswer(dispatch, route)) continue
    const outcome = await route.filter.test(dispatch.ctx)
    if (outcome instanceof Rejection) continue
    const ending = await runRoute(dispatch, route, outcome, mismatches)
    if (ending.status !== 'passed') return ending
    group = ending.group ?? group
  }
  return PASSED
}

/** Takes an update through the handlers and flow entries, and if nothing handled it, through the fallbacks. */
export async function runHandlers(dispatch: DispatchContext, takenByConversation: boolean): Promise<Ending> {
  const { plan, ctx } = dispatch
  const rejected: [Route, Rejection][] = []
  const done: string[] = []
  let group: string | undefined
  for (const route of plan.table.candidates(ctx.update, ctx.event)) {
    if (group !== undefined && !route.groups.includes(group)) continue
    if (!isOpen(plan, route, done) || ((takenByConversation || !mayAnswer(dispatch, route)) && !isOnlooker(route)))
      continue
    const tested = route.filter.test(ctx)
    const outcome = tested instanceof Promise ? await tested : tested
    if (outcome instanceof Rejection) {
      rejected.push([route, outcome])
      continue
    }
    const ending = await runRoute(dispatch, route, outcome)
    if (ending.status === 'passed') group = ending.group ?? group
    else if (ending.final || isExclusive(plan)) return ending
    else done.push(route.category)
  }
  const { turn } = dispatch
  if (takenByConversation || done.length > 0 || (turn.lastOffer && (await turn.lastOffer()))) return HANDLED
  turn.setUnhandled('unmatched')
  return runFallbacks(dispatch, rejected)
}
