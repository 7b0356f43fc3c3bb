import type { StateValue } from 'xstate'
import { type Action, type Args, guard, type State, type Transition, withActions, without } from '../core/chart.ts'
import { isMessage } from '../core/messages.ts'
import { answerOf, asFlow, type FlowContext } from './context.ts'
import { Gaps, type Stop } from './gaps.ts'
import { checkNumbering } from './numbering.ts'
import { shapeOf } from './plan.ts'
import { change, type Wirer } from './wiring.ts'

export const CATCHING_UP = 'catching up'

/** The step that a state belongs to: `name`, `name?` or `after name`. */
const stepAt = (state: string): string => state.replace(/^after |\?$/g, '')

const isAttempt = (type: string, args: Args): boolean =>
  type === '*' ? isMessage(args) : type !== 'edited_message' || asFlow(args.context).pending?.refused !== undefined

/**
 * What a conversation needs after a deploy has left it without an answer. The runtime asks `lacks` of each one that it
 * restores, and runs such a one on `states`. They are the flow's own, but every move goes through `catching up`, which
 * first asks for what is missing. So the flow's chart has none of this.
 */
export class CatchUp {
  readonly #wirer: Wirer
  readonly #gaps: Gaps
  readonly #shape: string | undefined

  constructor(wirer: Wirer) {
    this.#wirer = wirer
    this.#gaps = new Gaps(wirer.plan)
    this.#shape = shapeOf(wirer.plan)
  }

  /** The step whose answer the conversation lacks, if there is one. Throws if it cannot go on at all. */
  lacks(state: StateValue, context: FlowContext): string | undefined {
    if (!context?.answers) return undefined
    const { plan, review } = this.#wirer
    const current = typeof state === 'string' ? state : (Object.keys(state)[0] as string)
    checkNumbering(plan, current, context)
    if (context.catchUp) return context.catchUp.step
    const stop =
      this.#gapBefore(current, context) ??
      (context.editing && review !== undefined
        ? this.#gapBefore(review, { ...context, ...context.editing })
        : undefined)
    return stop?.step ?? this.#gaps.unfit(context)[0]
  }

  states(own: Readonly<Record<string, State>>, initial: string): Record<string, State> {
    const rewired = Object.entries(own).map(([name, state]) => [name, this.#rewired(name, state)])
    const always = Object.keys(own).map(
      (name): Transition => ({
        target: name,
        guard: guard(name, ({ context }) => {
          const { step, to } = asFlow(context).catchUp ?? {}
          return (step ?? to) === name
        }),
        actions: [change('move on', (context) => (context.catchUp?.step ? context : without(context, 'catchUp')))],
      }),
    )
    const entry = [change('find what is missing', (context) => this.#next(context))]
    return {
      ...Object.fromEntries(rewired),
      [CATCHING_UP]: { id: this.#id, entry, always: [...always, { target: initial }] },
    }
  }

  get #id(): string {
    return `${this.#wirer.plan.id} ${CATCHING_UP}`.replaceAll('.', ' ')
  }

  #gapBefore(state: string, context: FlowContext): Stop | undefined {
    const decided = this.#shape !== undefined && context.shape === this.#shape
    return this.#gaps.before(stepAt(state), context, { decided })
  }

  #next(context: FlowContext): FlowContext {
    const { to, asked = [] } = context.catchUp ?? {}
    // It has just started, or has yet to choose its way back.
    if (to === undefined || (to !== 'done' && !this.#wirer.plan.nodes.has(stepAt(to)))) return context
    const stop =
      asked.length > 0 ? this.#gaps.stopBefore(stepAt(to), context, { decided: false }) : this.#gapBefore(to, context)
    if (stop?.missing) return this.#asking(context, stop)
    const { trail } = this.#wirer
    const moved = stop && stop.step !== stepAt(to)
    const kept = moved ? { ...without(context, 'editing'), ...trail.upTo(context, stop.place) } : context
    return {
      ...kept,
      ...(asked.length > 0 && this.#shape !== undefined && { shape: this.#shape }),
      answers: without(kept.answers, ...this.#gaps.unfit(kept).filter((name) => !asked.includes(name))),
      catchUp: { to: moved ? this.#wirer.entrance(stop.step) : to },
    }
  }

  #asking(context: FlowContext, { step, place }: Stop): FlowContext {
    const { plan, trail } = this.#wirer
    const node = plan.nodes.get(step)
    // The user could not tell which item of a list is meant, so the list begins anew.
    if (node?.collects) return { ...without(context, 'trail', 'resume'), answers: {}, catchUp: { to: step } }
    const answer = answerOf(context.answers, step)
    const inner = trail.of(context).findLast((visit) => visit.step === step)?.trail
    const { to = step, asked = [] } = context.catchUp ?? {}
    return {
      ...trail.forgotten(without(context, 'resume'), step, place),
      ...(node?.part.mends?.(answer) && { resume: { answer, unfinished: true, ...(inner && { trail: inner }) } }),
      catchUp: { to, step, place, asked: [...asked.filter((name) => name !== step), step] },
    }
  }

  #heading(to: string): Action {
    return change('note the way', (context) => ({
      ...context,
      catchUp: { to: context.catchUp?.to ?? to, asked: context.catchUp?.asked },
    }))
  }

  #rewired(name: string, state: State): State {
    const through = (ways: readonly Transition[]): Transition[] =>
      ways.map((way) =>
        way.target === undefined || way.target === 'left'
          ? way
          : { ...withActions(way, [], [this.#heading(way.target)]), target: CATCHING_UP },
      )
    const { on, after, always, onDone, invoke } = state
    const rewired = {
      ...state,
      ...(on && { on: mapped(on, (ways, type) => [...this.#back(type), ...through(ways)]) }),
      ...(after && { after: mapped(after, through) }),
      ...(always && { always: through(always) }),
      ...(onDone && { onDone: through(onDone) }),
      ...(invoke && {
        invoke: { ...invoke, onDone: through(invoke.onDone), onError: through(invoke.onError ?? []) },
      }),
    }
    return this.#wirer.plan.nodes.get(name)?.part.readsAnswers ? this.#guarded(name, rewired) : rewired
  }

  /** While it catches up, `back` goes to the step that was asked before, and keeps all other answers. */
  #back(type: string): Transition[] {
    const { plan, trail } = this.#wirer
    if (type !== 'back' && plan.on[type]?.to !== 'back') return []
    const undo = change('undo', (context) => {
      const { to = plan.start, asked = [] } = context.catchUp ?? {}
      const earlier = asked.slice(0, -1).findLast((step) => plan.nodes.get(step)?.part.waits)
      const undone = earlier === undefined ? context : trail.forgotten(context, earlier, 0)
      return { ...undone, catchUp: { to, asked: asked.slice(0, -1) } }
    })
    return [{ guard: guard(CATCHING_UP, ({ context }) => 'catchUp' in context), target: CATCHING_UP, actions: [undo] }]
  }

  /** A step that reads the other answers takes none of its own while one is missing. It is asked again afterwards. */
  #guarded(name: string, state: State): State {
    if (state.states) return { ...state, states: mapped(state.states, (inner) => this.#guarded(name, inner)) }
    if (!state.on || !state.meta || !('awaits' in state.meta)) return state
    const detour = (type: string): Transition => ({
      guard: guard('lacks an answer', (args) => {
        const context = asFlow(args.context)
        return isAttempt(type, args) && !context.catchUp && this.#gapBefore(name, context) !== undefined
      }),
      target: `#${this.#id}`,
      actions: [this.#heading(name)],
    })
    const isOwn = (type: string): boolean => type !== 'back' && !Object.hasOwn(this.#wirer.plan.on, type)
    return { ...state, on: mapped(state.on, (ways, type) => (isOwn(type) ? [detour(type), ...ways] : ways)) }
  }
}

const mapped = <Value>(
  record: Readonly<Record<string, Value>>,
  map: (value: Value, key: string) => Value,
): Record<string, Value> => Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]))
