import type { CommandEvent } from '../../chart/events.ts'
import type { AnyHandler } from '../blueprint.ts'
import { checkChoice } from '../checks.ts'
import { partsOf, Rejection } from '../filters/node.ts'
import { phrases } from '../phrases.ts'
import type { Route } from '../plan/model.ts'
import type { Plan } from '../plan/plan.ts'
import { type Ending, HANDLED, PASSED, STOPPED, settle } from '../result.ts'
import type { Mismatch } from '../route-options.ts'
import type { Passage } from './passage.ts'

export const mismatchOf = ({ label }: Route, rejection: Rejection): Mismatch => ({ route: label, ...rejection })

/** After a conversation took the update, only the author's handlers may see it too. */
export const isOnlooker = ({ builtIn, target }: Route): boolean => !builtIn && typeof target === 'function'

/** Whether a route may answer of its own accord: start a flow, act as a fallback, or explain its usage. */
export const mayAnswer = ({ turn }: Passage, { filter }: Route): boolean =>
  !turn.handlersOnly || partsOf(filter).some(({ forBusinessOwner }) => forBusinessOwner)

/** The routes that may still run, once those of these categories have. */
export const isOpen = ({ options }: Plan, route: Route, done: readonly string[]): boolean =>
  options.exclusivity === 'none' || !done.includes(route.category)

export const isExclusive = ({ options }: Plan): boolean => (options.exclusivity ?? 'overall') === 'overall'

async function call(passage: Passage, handler: AnyHandler, report?: unknown): Promise<Ending> {
  const returned = await handler(passage.ctx, report)
  await passage.finish()
  return settle(returned, passage.turn)
}

async function run(passage: Passage, route: Route, label: string, work: () => Promise<Ending>): Promise<Ending> {
  const { turn, route: earlier } = passage
  const earlierLabel = turn.route
  passage.route = route
  turn.route = label
  const ending = await work()
  if (ending.status !== 'passed') return ending
  passage.route = earlier
  turn.route = earlierLabel
  if (ending.group !== undefined) checkGroup(passage.plan, ending.group)
  return ending
}

function checkGroup({ groupNames }: Plan, group: string): void {
  if (groupNames.length > 0) checkChoice('The group given to result.next()', group, groupNames)
  else throw new Error(`result.next() names the group "${group}", but no group has a name. Use group({ name }).`)
}

/** grammY's `command` leaves the arguments in `ctx.match`. They are no route data, so a flow's input does not get them. */
async function withMatch({ ctx }: Passage, work: () => Promise<Ending>): Promise<Ending> {
  ctx.match = (ctx.event as CommandEvent).args ?? ''
  try {
    return await work()
  } finally {
    ctx.match = undefined
  }
}

function runRoute(passage: Passage, route: Route, data: object, report?: unknown): Promise<Ending> {
  const { target, place, wrappers } = route
  const work = (): Promise<Ending> =>
    typeof target === 'function' ? call(passage, target, report) : passage.enter(target, () => passage.data)
  const routed = (): Promise<Ending> => passage.withData(data, () => passage.within(place, wrappers, work))
  const { match, event } = passage.ctx
  const lacksMatch = match === undefined && 'args' in data && event.type.startsWith('command.')
  return run(passage, route, route.label, lacksMatch ? () => withMatch(passage, routed) : routed)
}

/** A route's own fallback, or else its usage reply. Only the usage is behind the route's aspects, which may gate it. */
function runOtherwise(passage: Passage, route: Route, mismatch: Mismatch): Promise<Ending> | Ending {
  const { otherwise, place, wrappers, label } = route
  const { usage } = mismatch
  if (otherwise) {
    const work = (): Promise<Ending> => call(passage, otherwise, mismatch)
    return run(passage, route, `otherwise of ${label}`, () => passage.within(place, [], work))
  }
  if (usage === undefined) return PASSED
  const tell = async (): Promise<Ending> => {
    passage.turn.reply(phrases.usage({ usage }))
    return STOPPED
  }
  return run(passage, route, `usage of ${label}`, () => passage.within(place, wrappers, tell))
}

async function runFallbacks(passage: Passage, rejected: readonly [Route, Rejection][]): Promise<Ending> {
  const mismatches = rejected.map(([route, rejection]) => mismatchOf(route, rejection))
  for (const [index, [route]] of rejected.entries()) {
    if (!mayAnswer(passage, route)) continue
    const ending = await runOtherwise(passage, route, mismatches[index] as Mismatch)
    if (ending.status !== 'passed') return ending
  }
  let group: string | undefined
  for (const route of passage.plan.fallbacks) {
    if ((group !== undefined && !route.groups.includes(group)) || !mayAnswer(passage, route)) continue
    const verdict = await route.filter.test(passage.ctx)
    if (verdict instanceof Rejection) continue
    const ending = await runRoute(passage, route, verdict, mismatches)
    if (ending.status !== 'passed') return ending
    group = ending.group ?? group
  }
  return PASSED
}

/** Takes an update through the handlers and flow entries, and if nothing handled it, through the fallbacks. */
export async function runHandlers(passage: Passage, takenByConversation: boolean): Promise<Ending> {
  const { plan, ctx } = passage
  const rejected: [Route, Rejection][] = []
  const done: string[] = []
  let group: string | undefined
  for (const route of plan.table.candidates(ctx.update, ctx.event)) {
    if (group !== undefined && !route.groups.includes(group)) continue
    if (!isOpen(plan, route, done) || ((takenByConversation || !mayAnswer(passage, route)) && !isOnlooker(route)))
      continue
    const tested = route.filter.test(ctx)
    const verdict = tested instanceof Promise ? await tested : tested
    if (verdict instanceof Rejection) {
      rejected.push([route, verdict])
      continue
    }
    const ending = await runRoute(passage, route, verdict)
    if (ending.status === 'passed') group = ending.group ?? group
    else if (ending.final || isExclusive(plan)) return ending
    else done.push(route.category)
  }
  const { turn } = passage
  if (takenByConversation || done.length > 0 || (turn.lastOffer && (await turn.lastOffer()))) return HANDLED
  turn.unhandled = 'unmatched'
  return runFallbacks(passage, rejected)
}
