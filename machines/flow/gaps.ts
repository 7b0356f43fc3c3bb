import { isDeepStrictEqual } from 'node:util'
import { compute, type Part, type Past, type StepScope, type Visit } from '../core/step.ts'
import { answerOf, type FlowContext } from './context.ts'
import { type Condition, jumpsFrom, type Node, type Plan, survey } from './plan.ts'
import { Trail } from './trail.ts'

/** Where the way from the first step ends, short of the step that it should lead to. */
export interface Stop {
  readonly step: string
  /** How many visits of the trail come before it. */
  readonly place: number
  /** The step lacks its answer. Otherwise the answers lead past it, to somewhere else. */
  readonly missing: boolean
}

/** How far the stored conversation is believed. */
interface Belief extends Pick<Past, 'decided' | 'untraced'> {
  readonly input?: () => unknown
}

/** Whether a step could have given each item of a list. The paths to them are not kept. */
export const holdsAll = ({ holds }: Pick<Part, 'holds'>, items: unknown, { scope }: Past): boolean =>
  Array.isArray(items) && items.every((item) => holds?.(item, { decided: true, untraced: true, scope }) ?? true)

/** Finds the answers that a conversation should have by now and lacks, because it began under other code. */
export class Gaps {
  readonly #plan: Plan
  readonly #straight: boolean
  readonly #trail: Trail
  readonly #jumps: ReadonlyMap<string, readonly string[]>
  readonly #onward = new Map<string, ReadonlySet<string>>()

  constructor(plan: Plan) {
    this.#plan = plan
    this.#straight = survey(plan).straight
    this.#trail = new Trail(plan, !this.#straight)
    this.#jumps = new Map([...plan.nodes.values()].map((node) => [node.name, jumpsFrom(plan, node)]))
  }

  /** The first step on the way to `until` that lacks its answer. */
  before(until: string, context: FlowContext, belief: Belief): Stop | undefined {
    if (this.#straight && this.#isAnsweredUpTo(until, context, belief)) return undefined
    const byAnyWay = this.#follow(until, context, belief, true)
    if (!byAnyWay && (belief.decided || belief.untraced || this.#straight)) return undefined
    const stop = this.stopBefore(until, context, belief)
    if (!stop?.missing) return undefined
    if (byAnyWay) return stop
    // A condition may give another result than it did. A branch that the user has taken in its place stands.
    const next = this.#trail.of(context).find(({ step }, place) => place >= stop.place && this.#plan.nodes.has(step))
    return !next || this.#leads(stop.step, next.step) ? stop : undefined
  }

  /** Where the conditions lead from the first step, with these answers, unless that is to `until`. */
  stopBefore(until: string, context: FlowContext, belief: Belief): Stop | undefined {
    return this.#follow(until, context, belief, false)
  }

  /** The steps whose answers are of the wrong kind, on the way or off it, as in an earlier round of a loop. */
  unfit(context: FlowContext): string[] {
    if (this.#straight) return []
    const past = {
      decided: true,
      untraced: true,
      scope: (): StepScope => ({ answers: context.answers, input: context.input }),
    }
    return [...this.#plan.nodes.values()].flatMap((node) => {
      const answer = answerOf(context.answers, node.name)
      return answer === undefined || this.#holds(node, answer, past) ? [] : node.name
    })
  }

  /** The common case, which every turn of a plain form asks about. */
  #isAnsweredUpTo(until: string, context: FlowContext, { decided }: Belief): boolean {
    const past = { decided, scope: (): StepScope => ({ answers: context.answers, input: context.input }) }
    let name: string | undefined = this.#plan.start
    for (let left = this.#plan.nodes.size; name !== until && left > 0; left--) {
      const node: Node | undefined = this.#plan.nodes.get(name ?? '')
      const answer = node && answerOf(context.answers, node.name)
      if (!node || answer === undefined || !this.#holds(node, answer, past)) return false
      name = node.next[0]?.to
    }
    return name === until
  }

  #follow(until: string, context: FlowContext, belief: Belief, byAnyWay: boolean): Stop | undefined {
    const trail = this.#straight || belief.untraced ? [] : this.#trail.of(context)
    const untraced = this.#straight || belief.untraced === true || this.#trail.isFull(trail)
    const stops: Stop[] = []
    const seen = new Set<string>()
    const scopeAt = (place: number): StepScope => ({
      answers: this.#trail.upTo(context, place).answers,
      input: belief.input ? belief.input() : context.input,
    })
    /** Undefined where either way may have been taken. */
    const decide = (condition: Condition, place: number): boolean | undefined => {
      try {
        return byAnyWay ? undefined : Boolean(compute(condition, scopeAt(place)))
      } catch {
        return undefined
      }
    }
    const goesOn = ({ next }: Node, place: number): boolean => {
      for (const { when, to } of next) {
        const taken = !when || decide(when, place)
        if (taken !== false && reaches(to, place)) return true
        if (taken) break
      }
      return false
    }
    const stopsAt = (step: string, place: number, missing: boolean): false => {
      stops.push({ step, place, missing })
      return false
    }
    const reaches = (name: string, place: number): boolean => {
      if (name === until) return true
      const node = this.#plan.nodes.get(name)
      if (!node || !this.#leads(name, until)) return stopsAt(name, place, false)
      if (!this.#straight && seen.size === seen.add(`${place} ${name}`).size) return false
      // From each step's last visit on, a loop is a straight way.
      const index = trail.findLastIndex(({ step }) => step === name)
      const visit = trail[index]
      const after = Math.max(place, index + 1)
      const answer = answerOf(context.answers, name)
      if (node.when && !visit && answer === undefined && !decide(node.when, place)) return goesOn(node, place)
      if (node.part.kind === 'leave') return stopsAt(name, place, false)
      const past = {
        decided: belief.decided || byAnyWay,
        trail: visit?.trail,
        untraced: untraced && !visit,
        scope: () => scopeAt(place),
      }
      if (answer !== undefined && !context.catchUp?.asked?.includes(name) && !this.#holds(node, answer, past))
        return stopsAt(name, place, true)
      const left = visit ? isDeepStrictEqual(visit.before, answer) : untraced
      const jumps = (left && this.#jumps.get(name)) || []
      const settled = answer !== undefined || this.#needsNone(node, context, visit, untraced)
      if ((settled && goesOn(node, after)) || jumps.some((to) => reaches(to, after))) return true
      return settled || (visit && jumps.length > 0) ? false : stopsAt(name, place, true)
    }
    if (reaches(this.#plan.start, 0)) return undefined
    return stops.find(({ missing }) => missing) ?? stops[0] ?? { step: until, place: trail.length, missing: false }
  }

  #holds({ part, collects }: Node, answer: unknown, past: Past): boolean {
    return collects ? holdsAll(part, answer, past) : (part.holds?.(answer, past) ?? true)
  }

  #needsNone(
    { name, part, collects }: Node,
    { answers }: FlowContext,
    visit: Visit | undefined,
    untraced: boolean,
  ): boolean {
    if (part.optional || collects || part.kind === 'say' || part.kind === 'review') return true
    const passed = visit !== undefined || untraced
    if (passed && part.waits && Object.values(this.#plan.on).some(({ to }) => to === 'next')) return true
    return part.blank === true && (part.kind === 'call' ? passed : Object.hasOwn(answers, name))
  }

  #leads(from: string, to: string): boolean {
    let found = this.#onward.get(from)
    if (!found) {
      const names = new Set([from])
      for (const name of names) {
        for (const branch of this.#plan.nodes.get(name)?.next ?? []) names.add(branch.to)
        for (const jump of this.#jumps.get(name) ?? []) names.add(jump)
      }
      found = names
      this.#onward.set(from, found)
    }
    return found.has(to)
  }
}
