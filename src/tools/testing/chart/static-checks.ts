import type { AnyStateMachine, AnyStateNode } from 'xstate'
import type { Bot } from '../../../bot/bot.ts'
import { INTERNALS } from '../../../bot/internals.ts'
import { flowSettingsOf } from '../../../chart/flow.ts'
import { actionsOf, missingIn, resolve } from '../../../chart/implementations.ts'
import { REPLIES } from '../../../chart/reply.ts'
import { logicAt, statesIn, transitionsOf } from '../../../chart/structure.ts'
import { checkOptions } from '../../../checks.ts'
import { isPromiseLogic, runsAsTask } from '../../../engine/actor/logic.ts'
import { buttonNamesOf, describeReplies, type Replies } from '../../../message/index.ts'
import type { CompiledRoutes } from '../../../routing/index.ts'
import { type Allowance, type Check, isAllowed } from './allowances.ts'
import { catalogOf, descriptorsOf, isState, statesAbove, takes } from './catalog.ts'
import { nameOf, stateOf } from './names.ts'
import { ruledOut, statesReachedFrom } from './reach.ts'

/** A mistake that shows on a chart. */
export interface Finding {
  readonly check: Check
  readonly flow: string
  /** The id of the state. */
  readonly state: string
  /** Names the mistake and the fix. */
  readonly message: string
}

type Found = readonly [check: Check, state: AnyStateNode, message: string]

function unreachable(machine: AnyStateMachine): Found[] {
  const parts = ruledOut(machine)
  return parts.flatMap((part): Found[] => {
    if (parts.includes((isState(part) ? part.parent : part.source) as AnyStateNode)) return []
    const message = isState(part)
      ? `No transition leads to the state "${part.id}". Give it one, or remove it.`
      : `The transition "${nameOf(part)}" never fires, because one before it has no guard. Put the unguarded one last.`
    return [['unreachable', stateOf(part), message]]
  })
}

function deadEnd(state: AnyStateNode): Found[] {
  const above = statesAbove(state)
  if (state.type !== 'atomic' || !state.parent || above.some(({ type }) => type === 'parallel')) return []
  if (above.some((it) => transitionsOf(it).length > 0 || it.invoke.length > 0)) return []
  const message = `The state "${state.id}" takes no event and is not final, so the conversation stays there for good. Give it a transition, or type: 'final'.`
  return [['dead-end', state, message]]
}

function unhandledButtons(state: AnyStateNode, all: readonly AnyStateNode[], routes: CompiledRoutes): Found[] {
  const offered = actionsOf(state).flatMap((use) => {
    const replies: unknown = Object(resolve(state.machine, 'actions', use))[REPLIES]
    return replies === undefined || typeof replies === 'function' ? [] : describeReplies(replies as Replies).buttons
  })
  const known = [...new Set(descriptorsOf(all).filter((descriptor) => descriptor.startsWith('button.')))]
  return [...new Set([...offered, ...buttonNamesOf(state.meta?.keyboard)])]
    .filter((name) => !takes(all, `button.${name}`) && !routes.hasButton(name))
    .map((name) => [
      'unhandled-button',
      state,
      `The state "${state.id}" offers the button "${name}", and nothing takes the event "button.${name}". Add a transition or a handler. The flow takes: ${known.join(', ') || 'no button'}.`,
    ])
}

function tasksWithoutErrorPath(state: AnyStateNode): Found[] {
  return state.invoke.flatMap(({ id, src }): Found[] => {
    const logic = logicAt(state.machine, String(src))
    if (!logic || !runsAsTask(logic) || !isPromiseLogic(logic)) return []
    if (takes(statesAbove(state), `xstate.error.actor.${id}`)) return []
    const message = `The state "${state.id}" runs the task "${src}" and has no onError. When the task fails or times out, the user is left there. Add onError.`
    return [['no-error-path', state, message]]
  })
}

const missingImplementations = (state: AnyStateNode): Found[] =>
  missingIn(state).map((message) => ['missing-implementation', state, message])

/** Whether the author's own code may end conversations, which no chart shows. */
export const hasOwnCancel = ({ routes }: CompiledRoutes): boolean =>
  routes.some(({ builtIn, commands }) => !builtIn && commands.includes('cancel'))

function noWayOut(flow: AnyStateMachine, routes: CompiledRoutes, skipped: readonly unknown[]): Found[] {
  if (flowSettingsOf(flow).expireAfterMs !== undefined || hasOwnCancel(routes)) return []
  const keepsCancel = (state: AnyStateNode): boolean =>
    routes.builtIns.cancel.length === 0 ||
    statesAbove(state).some(({ transitions }) => transitions.get('cancel')?.some(({ guard }) => guard === undefined))
  const isExit = (state: AnyStateNode): boolean =>
    state.type === 'final'
      ? state.parent === flow.root || (flow.root.type === 'parallel' && state.parent?.parent === flow.root)
      : state.type === 'atomic' && !keepsCancel(state)
  const why = routes.builtIns.cancel.length === 0 ? 'the bot has no /cancel' : 'the flow takes /cancel without ending'
  return statesIn(flow.root)
    .filter((state) => state.type === 'atomic' && !skipped.includes(state))
    .filter((state) => ![...statesReachedFrom(statesAbove(state))].some(isExit))
    .map((state) => [
      'no-way-out',
      state,
      `A user in the state "${state.id}" can never leave: no final state follows, and ${why}. Add a transition to a final state, or give the flow "expireAfter".`,
    ])
}

export function findingsIn(flow: AnyStateMachine, routes: CompiledRoutes, allow?: readonly Allowance[]): Finding[] {
  const { machines, states } = catalogOf(flow)
  const found = [
    ...machines.flatMap(unreachable),
    // A child machine may rest in a state until its parent stops it.
    ...statesIn(flow.root).flatMap(deadEnd),
    ...states.flatMap((state) => unhandledButtons(state, states, routes)),
    ...states.flatMap(tasksWithoutErrorPath),
    ...states.flatMap(missingImplementations),
    ...noWayOut(flow, routes, ruledOut(flow)),
  ]
  return found
    .filter(([check, state, message]) => {
      return !isAllowed(allow, { check, message, states: [flow.id, ...statesAbove(state).map(({ id }) => id)] })
    })
    .map(([check, state, message]) => ({ check, flow: flow.id, state: state.id, message }))
}

/**
 * Looks for mistakes in the charts of a bot's flows, and runs nothing.
 *
 * @example
 * expect(checkBot(bot)).toEqual([])
 */
export function checkBot<Services>(
  bot: Bot<Services>,
  options: { readonly allow?: readonly Allowance[] } = {},
): Finding[] {
  checkOptions('checkBot()', options, ['allow'])
  const routes = bot[INTERNALS].routes()
  return [...routes.flows.values()].flatMap((flow) => findingsIn(flow, routes, options.allow))
}
