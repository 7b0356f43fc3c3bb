import type { Replies, Text } from 'statechat'
import type { AnyActorLogic } from 'xstate'
import {
  type Action,
  type Args,
  guard,
  merged,
  rewrite,
  type State,
  say,
  type Transition,
  withActions,
  without,
} from '../core/chart.ts'
import { phrases } from '../core/phrases.ts'
import { compute, type Destination, type StepScope, type Wiring } from '../core/step.ts'
import { answerOf, asFlow, type FlowContext } from './context.ts'
import { type Condition, FINISH, type Node, type Plan, resolved, type Survey, survey } from './plan.ts'
import { endedWith, Trail } from './trail.ts'

/** How a flow is built for `step.call`, whose flow takes `back` from the first step. */
export interface AsCalled {
  /** Whether `back` can return to it after it has ended. */
  readonly revisited: boolean
}

/** What a review needs of its flow, beyond what any step does. */
export interface FlowWiring extends Wiring {
  readonly flow: Wirer
}

const GOING_BACK = 'going back'

export const scopeOf = (context: Args['context']): StepScope => ({ answers: context.answers, input: context.input })

export const change = (name: string, next: (context: FlowContext, args: Args) => FlowContext): Action =>
  rewrite(name, (args) => next(asFlow(args.context), args))

const holds = (condition: Condition, { context }: Args): boolean => Boolean(compute(condition, scopeOf(context)))

/** Turns a plan's steps into states, with the transitions between them. */
export class Wirer {
  readonly plan: Plan
  readonly survey: Survey
  readonly trail: Trail
  readonly actors: Record<string, AnyActorLogic> = {}
  /** The steps that the review can lead back to. */
  readonly editable: ReadonlySet<string>
  readonly review: string | undefined
  readonly #called: AsCalled | undefined
  /** The steps that `going back` chooses from. */
  readonly #crossroads = new Set<string>()

  constructor(plan: Plan, called: AsCalled | undefined) {
    this.plan = plan
    this.survey = survey(plan)
    this.trail = new Trail(plan, !this.survey.straight)
    this.#called = called
    this.review = [...plan.nodes.values()].find(({ part }) => part.kind === 'review')?.name
    this.editable = this.review === undefined ? new Set() : this.survey.leadingTo(this.review)
  }

  /** The step's state, and the choice states before and after it where it needs them. */
  statesOf(node: Node): Record<string, State> {
    const { name, part, next } = node
    const gate = this.#gate(node)
    const branches = next.map(({ when, to }) => ({
      ...this.#toward(node, to),
      ...(when && { guard: guard(`to ${to}`, (args) => holds(when, args)) }),
    }))
    return {
      ...(gate.length > 0 && { [`${name}?`]: { always: [...gate, { target: name }] } }),
      [name]: part.state(this.#wiring(node)),
      ...(next.length > 1 && { [`after ${name}`]: { always: branches } }),
    }
  }

  /** One state shared by all steps that have several ways back, which keeps the transitions few. Ask for it last. */
  crossroads(): Record<string, State> {
    const steps = [...this.#crossroads]
    const always = steps.map((step, index) => ({
      ...this.#returnTo(step),
      ...(index < steps.length - 1 && {
        guard: guard(`came from ${step}`, ({ context }) => this.trail.previous(asFlow(context)) === step),
      }),
    }))
    return steps.length > 0 ? { [GOING_BACK]: { always } } : {}
  }

  entrance(name: string): string {
    const node = this.plan.nodes.get(name)
    if (!node) return name === 'leave' ? 'left' : name
    return node.when || this.#reusable(node) ? `${name}?` : name
  }

  /** To the step that waited before this one, if there can be one. */
  backFrom(name: string): Transition | undefined {
    const steps = [...(this.survey.approaches.get(name)?.after ?? [])]
    if (steps.length <= 1)
      return steps[0] === undefined ? undefined : { ...this.#returnTo(steps[0]), reenter: steps[0] === name }
    for (const step of steps) this.#crossroads.add(step)
    return { target: GOING_BACK }
  }

  #returnTo(step: string): Transition {
    return { target: step, actions: [change('undo', (context) => this.trail.returned(context, step))] }
  }

  #reusable({ name }: Node): boolean {
    return this.editable.has(name) && this.survey.approaches.get(name)?.after.size !== 0
  }

  #gate(node: Node): Transition[] {
    const { name, part, when } = node
    const skipped = when && guard('not needed', (args) => !holds(when, args))
    const unchanged = guard('answer stands', ({ context }) => {
      const { editing, trail = [] } = asFlow(context)
      if (!editing?.trail.some(({ step }) => step === name) || trail.some(({ step }) => step === name)) return false
      const answer = answerOf(editing.answers, name)
      return answer === undefined ? part.optional === true : (part.fits?.(answer, scopeOf(context)) ?? true)
    })
    const reuse = change('keep answer', (context) => {
      const { answers = {}, trail = [] } = context.editing ?? {}
      return this.trail.answered(
        context,
        node,
        answerOf(answers, name),
        trail.findLast(({ step }) => step === name)?.trail,
      )
    })
    return [
      ...(skipped ? [{ ...this.#onward(node), guard: skipped }] : []),
      ...(this.#reusable(node) ? [{ ...withActions(this.#onward(node), [reuse]), guard: unchanged }] : []),
    ]
  }

  #toward({ name }: Node, to: string): Transition {
    const target = this.entrance(to)
    return {
      target,
      ...(target === name && { reenter: true }),
    }
  }

  #onward(node: Node): Transition {
    const [only, other] = node.next
    return only && !other ? this.#toward(node, only.to) : { target: `after ${node.name}` }
  }

  #exit(node: Node, to: Destination, replies: Replies, farewell?: Text): Transition {
    const words = replies ?? (to === 'leave' ? farewell : undefined)
    const said = words === undefined ? [] : [say(words)]
    if (to === 'leave') return { target: 'left', actions: said }
    if (to === 'again') {
      const fresh = node.part.kind === 'call' ? [change('start over', (context) => without(context, 'resume'))] : []
      return { target: node.name, reenter: true, actions: [...said, ...fresh] }
    }
    const target = this.entrance(to === 'restart' ? this.plan.start : resolved(this.plan, to))
    const jump = { target, ...(target === node.name && { reenter: true }) }
    if (to === 'restart') {
      const clear = change('forget answers', (context) => ({
        ...without(context, 'trail', 'editing', 'resume', 'catchUp'),
        answers: {},
      }))
      return { ...jump, actions: [...said, clear] }
    }
    const pass = this.survey.straight ? [] : [change('pass', (context) => this.trail.passed(context, node))]
    return withActions(to === 'next' ? this.#onward(node) : jump, [...said, ...pass])
  }

  #back(node: Node): Transition[] {
    const first = this.survey.approaches.get(node.name)?.first
    const earlier = this.backFrom(node.name)
    const hasEarlier = guard('has an earlier step', ({ context }) => this.trail.previous(asFlow(context)) !== undefined)
    const keep = change('drop change', (context) => ({ ...without(context, 'editing', 'resume'), ...context.editing }))
    const editing = guard('changing an answer', ({ context }) => 'editing' in context)
    const outermost = guard('has no caller', ({ context }) => !context.called)
    return [
      ...(this.editable.has(node.name) ? [{ guard: editing, target: this.review, actions: [keep] }] : []),
      ...(earlier ? [{ ...earlier, ...(first && { guard: hasEarlier }) }] : []),
      ...(first && !this.#called
        ? [{ ...this.#exit(node, 'again', undefined), guard: outermost, meta: { rootOnly: true } }]
        : []),
    ]
  }

  #wiring(node: Node): FlowWiring {
    const { name, part } = node
    const back = part.waits || part.kind === 'run' ? this.#back(node) : []
    const events = Object.entries(part.waits ? this.plan.on : {}).map(([type, { to, reply }]) => [
      type,
      to === 'back'
        ? back.map((way) => withActions(way, reply ? [say(reply)] : []))
        : [this.#exit(node, to, reply, phrases.left)],
    ])
    const remember = (answer: (args: Args) => unknown): Action =>
      change(name === FINISH ? 'keep result' : `keep ${name}`, (context, args) => {
        const value = answer(args)
        if (name === FINISH) return { ...context, result: value }
        const inner = part.kind === 'call' ? endedWith.get(Object(args.event.output)) : undefined
        const { numbering } = this.plan
        const next = this.trail.answered(numbering ? { ...context, numbering } : context, node, value, inner)
        // The key tells an answer that a schema made undefined from one that was never given.
        const blank = value === undefined && part.kind === 'question' && !part.optional && !node.collects
        return blank ? { ...next, answers: { ...next.answers, [name]: undefined } } : next
      })
    const revisits = ([later, { after }]: [string, { after: ReadonlySet<string> }]): boolean => {
      const { waits, kind } = this.plan.nodes.get(later)?.part ?? {}
      return after.has(name) && (later === 'done' ? this.#called?.revisited === true : waits === true || kind === 'run')
    }
    return {
      flow: this,
      id: `${this.plan.id} ${name}`,
      name,
      slot: 'pending',
      revisited: [...this.survey.approaches].some(revisits),
      on: merged({ back, ...Object.fromEntries(events) }),
      scope: scopeOf,
      keep: (answer) => [remember(answer)],
      onward: this.#onward(node),
      exit: (to, replies, farewell) => this.#exit(node, to, replies, farewell),
      actor: (logic) => {
        this.actors[name] = logic
        return name
      },
    }
  }
}
