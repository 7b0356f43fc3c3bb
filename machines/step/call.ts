import { fmt, type Text } from 'statechat'
import type { AnyStateMachine } from 'xstate'
import { type Args, guard, withActions } from '../core/chart.ts'
import { shown } from '../core/show.ts'
import { compute, OUTPUT, type OutputFacts, type Part, type Past, type StepScope } from '../core/step.ts'
import { build, type Call, planOf } from '../flow/build.ts'
import { answerOf, asFlow, type FlowContext } from '../flow/context.ts'
import { draft, type Shaping } from '../flow/draft.ts'
import { Gaps } from '../flow/gaps.ts'
import { type Plan, resolved, shapeOf, survey } from '../flow/plan.ts'

export interface Calling {
  readonly input?: unknown
  readonly label?: Text | undefined
}

/** For a called flow whose answers are not the step's answer as they stand. */
interface Conversion {
  toAnswer(answers: FlowContext['answers']): unknown
  toAnswers(answer: unknown): FlowContext['answers']
}

const AS_IT_IS: Conversion = { toAnswer: (answers) => answers, toAnswers: (answer) => answer as FlowContext['answers'] }

export function callPart(machine: AnyStateMachine, options: Calling): Part {
  if (!machine?.root)
    throw new TypeError('step.call was given no machine. Give a flow, a widget or any XState machine.')
  const plan = planOf(machine)
  if (plan) return plannedPart(plan, options, AS_IT_IS, machine)
  const facts = (machine.config as { [OUTPUT]?: OutputFacts })[OUTPUT]
  return {
    kind: 'call',
    waits: true,
    exits: [],
    identity: () => machine.id,
    blank: true,
    label: options.label,
    holds: facts?.gives,
    show: (answer, scope) => facts?.label(answer, compute(options.input, scope)) ?? shown(answer),
    state: (wiring) => ({
      on: wiring.on,
      invoke: {
        id: wiring.name,
        src: wiring.actor(machine),
        input: ({ context }) => compute(options.input, wiring.scope(context)),
        onDone: [
          withActions(
            wiring.onward,
            wiring.keep(({ event }) => event.output),
          ),
        ],
      },
    }),
  }
}

const isRecord = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value)

function showAll({ nodes }: Plan, answers: FlowContext['answers'], { input }: StepScope): Text {
  const parts = [...nodes.values()].flatMap(({ name, part }) => {
    const answer = answerOf(answers, name)
    return part.show && answer !== undefined ? [part.show(answer, { answers, input })] : []
  })
  return parts.length > 0 ? fmt.join(parts, ', ') : shown(undefined)
}

/** Calls a built flow. One with no `original` is named after the step, and sees its caller's input. */
export function plannedPart(
  plan: Plan,
  options: Calling,
  { toAnswer, toAnswers }: Conversion,
  original?: AnyStateMachine,
): Part {
  const { approaches } = survey(plan)
  const leaves = approaches.has('leave')
  const inputIn = (scope: StepScope): unknown => (original ? compute(options.input, scope) : scope.input)
  const gaps = new Gaps(plan)
  const mends = (answer: unknown): boolean => isRecord(toAnswers(answer))
  const holds = (answer: unknown, { decided, trail, untraced, scope }: Past): boolean => {
    if (!mends(answer)) return false
    const ended = { answers: toAnswers(answer), ...(trail && { trail }) }
    const input = (): unknown => plan.input?.(inputIn(scope()))
    return !gaps.before(resolved(plan, 'done'), ended, { decided, untraced, input })
  }
  return {
    kind: 'call',
    waits: [...plan.nodes.values()].some(({ part }) => part.waits),
    exits: leaves ? ['leave'] : [],
    label: options.label,
    identity: () => [...plan.nodes.values()].map(({ part }) => part.identity?.()).join(),
    shape: shapeOf(plan),
    holds,
    mends,
    show: (answer, scope) => showAll(plan, toAnswers(answer), { ...scope, input: plan.input?.(inputIn(scope)) }),
    state(wiring) {
      const input = ({ context }: Args): Call => {
        const { resume } = asFlow(context)
        return {
          input: inputIn(wiring.scope(context)),
          resume: resume && { answers: toAnswers(resume.answer), trail: resume.trail },
          unfinished: resume?.unfinished,
        }
      }
      const machine = build(original ? plan : { ...plan, id: wiring.id }, wiring, original)
      const left = {
        ...wiring.exit('leave', undefined),
        guard: guard('was left', ({ event }) => event.output === undefined),
      }
      const ended = withActions(
        wiring.onward,
        wiring.keep(({ event }) => toAnswer(event.output ?? {})),
      )
      const onDone = [...(leaves ? [left] : []), ...(approaches.has('done') ? [ended] : [])]
      return { on: wiring.on, invoke: { id: wiring.name, src: wiring.actor(machine), input, onDone } }
    },
  }
}

/** The plan of steps that stand within another flow's step. */
export const innerPlan = (id: string, steps: object, options: Shaping): Plan => ({
  ...draft(id, Object.entries(steps), options, true),
  input: (given) => given,
})

export const groupPart = (steps: object, { label, when }: Calling & Pick<Shaping, 'when'>): Part =>
  plannedPart(innerPlan('step.group', steps, { when }), { label }, AS_IT_IS)
