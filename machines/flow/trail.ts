import { without } from '../core/chart.ts'
import type { Visit } from '../core/step.ts'
import { answerOf, type FlowContext, withAnswer } from './context.ts'
import type { Node, Plan } from './plan.ts'

/** How many visits are kept beyond one for each step, so that a loop's thousandth round costs what its fiftieth does. */
const SPARE_VISITS = 50

/** The paths of called flows that have just ended, by their output. The caller reads it in the same turn. */
export const endedWith = new WeakMap<object, readonly Visit[]>()

/** The changes to a flow's context as it moves, all pure. */
export class Trail {
  readonly #nodes: Plan['nodes']
  readonly #stored: boolean

  constructor({ nodes }: Plan, stored: boolean) {
    this.#nodes = nodes
    this.#stored = stored
  }

  /** With no stored path, as after a deploy that gave a straight flow branches, it is that of the answers. */
  of({ trail, answers }: FlowContext): readonly Visit[] {
    if (trail) return trail
    return [...this.#nodes.keys()].filter((step) => Object.hasOwn(answers, step)).map((step) => ({ step }))
  }

  /** Whether older visits may have been dropped. */
  isFull(trail: readonly Visit[]): boolean {
    return trail.length >= this.#nodes.size + SPARE_VISITS
  }

  /** The last step that waited for the user. */
  previous(context: FlowContext): string | undefined {
    return this.of(context).findLast(({ step }) => this.#nodes.get(step)?.part.waits)?.step
  }

  answered(context: FlowContext, { name, collects }: Node, answer: unknown, inner?: readonly Visit[]): FlowContext {
    const before = answerOf(context.answers, name)
    const kept = collects && answer !== undefined ? [...((before as unknown[] | undefined) ?? []), answer] : answer
    if (collects && answer === undefined) return without(context, 'resume')
    const answers = withAnswer(context.answers, name, kept)
    if (!this.#stored) return { ...context, answers }
    const visit = {
      step: name,
      ...(before !== undefined && !collects && { before }),
      ...(inner?.length && { trail: inner }),
    }
    const earlier = this.of(context)
    const trail = earlier
      .toSpliced(context.catchUp?.place ?? earlier.length, 0, visit)
      .slice(-(this.#nodes.size + SPARE_VISITS))
    return { ...without(context, 'resume'), answers, trail }
  }

  /** The step was left with no new answer. */
  passed(context: FlowContext, node: Node): FlowContext {
    return this.answered(context, node, node.collects ? undefined : answerOf(context.answers, node.name))
  }

  /** Undoes all since the step was last entered. */
  rewound(context: FlowContext, name: string): FlowContext {
    const trail = this.#stored ? this.of(context) : []
    const place = trail.findLastIndex(({ step }) => step === name)
    if (place < 0) return { ...context, answers: this.#undone(context.answers, { step: name }) }
    return { ...without(context, 'resume'), ...this.upTo(context, place) }
  }

  /** How things stood after this many visits. */
  upTo(context: FlowContext, place: number): Pick<FlowContext, 'answers' | 'trail'> {
    if (!this.#stored) return { answers: context.answers }
    const trail = this.of(context)
    const answers = trail.slice(place).reduceRight((later, visit) => this.#undone(later, visit), context.answers)
    return { answers, trail: trail.slice(0, place) }
  }

  /** Without the step's answer, and without its visits from this place on. */
  forgotten(context: FlowContext, name: string, place: number): FlowContext {
    const answers = without(context.answers, name)
    if (!this.#stored) return { ...context, answers }
    return { ...context, answers, trail: this.of(context).filter(({ step }, at) => at < place || step !== name) }
  }

  /** As `rewound`, and a called flow goes on from its last step. */
  returned(context: FlowContext, name: string): FlowContext {
    const rewound = this.rewound(context, name)
    const node = this.#nodes.get(name)
    const kept = answerOf(context.answers, name)
    const answer = node?.collects ? (kept as unknown[] | undefined)?.at(-1) : kept
    if (node?.part.kind !== 'call' || answer === undefined) return rewound
    const inner = this.of(context).findLast(({ step }) => step === name)?.trail
    return { ...rewound, resume: { answer, ...(inner && { trail: inner }) } }
  }

  #undone(answers: FlowContext['answers'], { step, before }: Visit): FlowContext['answers'] {
    const rest = this.#nodes.get(step)?.collects ? (answers[step] as unknown[] | undefined)?.slice(0, -1) : undefined
    return withAnswer(answers, step, rest?.length ? rest : before)
  }
}
