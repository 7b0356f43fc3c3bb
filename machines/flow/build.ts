import { parentOf, type Replies } from 'statechat'
import { type AnyActorRef, type AnyStateMachine, createMachine, type StateValue } from 'xstate'
import { type Args, guard, type State, say } from '../core/chart.ts'
import type { Visit } from '../core/step.ts'
import { CATCHING_UP, CatchUp } from './catch-up.ts'
import { asFlow, type FlowContext } from './context.ts'
import { type Plan, resolved, shapeOf } from './plan.ts'
import { endedWith } from './trail.ts'
import { type AsCalled, Wirer } from './wiring.ts'

/** What `step.call` starts a built flow with. */
export interface Call {
  readonly input: unknown
  /** To go on from the last step, with what the flow had when it ended. */
  readonly resume?:
    | { readonly answers: FlowContext['answers']; readonly trail?: readonly Visit[] | undefined }
    | undefined
  /** With `resume`: to ask only for the answers that it lacks. */
  readonly unfinished?: boolean | undefined
}

interface Starting {
  readonly input: unknown
  readonly self?: AnyActorRef
}

// On the config, so that the plan survives `machine.provide()` and `defineFlow`.
const PLAN = Symbol.for('statechat.plan')
// Where the runtime looks for the means to ask for answers that a deploy has left missing.
const CATCH_UP = Symbol.for('statechat.catchUp')

export const planOf = (machine: AnyStateMachine): Plan | undefined => (machine.config as { [PLAN]?: Plan })[PLAN]

function doneState({ done }: Plan): State {
  const farewell = ({ context: { answers, input, result } }: Args): Replies =>
    (done as (answers: unknown, flow: object) => Replies)(answers, { input, result })
  return {
    type: 'final',
    ...(done !== undefined && { entry: [say(typeof done === 'function' ? farewell : (done as Replies))] }),
    output({ context }) {
      const { answers, trail } = asFlow(context)
      if (trail) endedWith.set(answers, trail)
      return answers
    },
  }
}

function startingContext(plan: Plan, { input: given, resume }: Call, called: boolean, shape?: string): FlowContext {
  const input = plan.input?.(given)
  return {
    answers: resume?.answers ?? {},
    ...(input !== undefined && { input }),
    ...(resume?.trail && { trail: resume.trail }),
    ...(called && { called }),
    ...(shape !== undefined && { shape }),
    ...(plan.numbering !== undefined && { numbering: plan.numbering }),
  }
}

/** The machine for a plan. Built for `step.call`, it keeps the settings and replaced tasks of the `original`. */
export function build(plan: Plan, called?: AsCalled, original?: AnyStateMachine): AnyStateMachine {
  const wirer = new Wirer(plan, called)
  const { approaches } = wirer.survey
  const start = wirer.entrance(plan.start)
  const steps = [...plan.nodes.values()].flatMap((node) => Object.entries(wirer.statesOf(node)))
  const resume = called?.revisited ? wirer.backFrom('done') : undefined
  const returned = guard('returned to', ({ event }) => (event.input as Call | undefined)?.resume !== undefined)
  const initial = resume ? 'starting up' : start
  const states: Record<string, State> = {
    ...(resume && { 'starting up': { always: [{ ...resume, guard: returned }, { target: start }] } }),
    ...Object.fromEntries(steps),
    ...wirer.crossroads(),
    ...(approaches.has('done') && { done: doneState(plan) }),
    ...(approaches.has('leave') && { left: { type: 'final' } }),
  }
  const shape = shapeOf(plan)
  const context = ({ input, self }: Starting): FlowContext =>
    called
      ? startingContext(plan, input as Call, false, shape)
      : startingContext(plan, { input }, Boolean(self && parentOf(self)), shape)
  const catchUp = new CatchUp(wirer)
  const contextToCatchUp = (starting: Starting): FlowContext =>
    called && (starting.input as Call).unfinished
      ? { ...startingContext(plan, starting.input as Call, false), catchUp: { to: resolved(plan, 'done') } }
      : context(starting)
  const config = {
    ...original?.config,
    [PLAN]: plan,
    [CATCH_UP]: {
      lacks: (state: StateValue, stored: FlowContext) => catchUp.lacks(state, stored),
      config: () => ({ context: contextToCatchUp, initial: CATCHING_UP, states: catchUp.states(states, initial) }),
    },
    id: plan.id,
    context,
    initial,
    states,
    output: ({ event }: Args) => event.output,
  }
  const actors = Object.entries(wirer.actors).map(([name, logic]) => [
    name,
    (plan.nodes.get(name)?.part.kind !== 'call' && original?.implementations.actors[name]) || logic,
  ])
  return createMachine(config as never, { actors: Object.fromEntries(actors) })
}
