import { checkOptions } from 'statechat'
import type {
  EventObject,
  MachineContext,
  MetaObject,
  ParameterizedObject,
  ProvidedActor,
  StateNodeConfig,
} from 'xstate'
import { type Action, merged, rewrite, say, type Transition, type Transitions } from '../core/chart.ts'
import { partOf, type Step, type Wiring } from '../core/step.ts'

type Own = 'on' | 'entry' | 'exit' | 'tags' | 'id' | 'description'

interface Placing<Value, Context> {
  /** The changes to context that keep the answer. */
  readonly save?: (answer: Value, context: Context) => Partial<Context>
  /** The state to go to with an answer. */
  readonly target: string
  /** Names the question's button, and its key in context. Questions that are active together need their own. */
  readonly name?: string
}

const listOf = <Item>(given: Item | readonly Item[] | undefined): readonly Item[] =>
  given === undefined ? [] : ([given].flat() as Item[])

const asTransitions = (given: unknown): Transition[] =>
  (given === undefined ? [{}] : listOf(given)).map((way) =>
    typeof way === 'string' ? { target: way } : { ...way, actions: listOf((way as Transition).actions) },
  )

/**
 * A question as a state of a hand-written machine. Its functions get the context in place of answers, and the `to` of
 * its timeout or attempts is a state.
 *
 * @example
 * states: {
 *   age: awaiting(ask.number('Age?', z.int().min(1)), { save: (age) => ({ age }), target: 'plan', on: { back: 'name' } }),
 * }
 */
export function awaiting<
  Value,
  Context extends MachineContext,
  Event extends EventObject,
  Actor extends ProvidedActor,
  NamedAction extends ParameterizedObject,
  NamedGuard extends ParameterizedObject,
  Delay extends string,
  Tag extends string,
  Emitted extends EventObject,
  Meta extends MetaObject,
>(
  question: Step<Value, NoInfer<Context>, undefined, never, string>,
  options: NoInfer<
    Placing<Value, Context> &
      Pick<StateNodeConfig<Context, Event, Actor, NamedAction, NamedGuard, Delay, Tag, unknown, Emitted, Meta>, Own>
  >,
): StateNodeConfig<Context, Event, Actor, NamedAction, NamedGuard, Delay, Tag, unknown, Emitted, Meta> {
  checkOptions('awaiting()', options, ['save', 'target', 'name', 'on', 'entry', 'exit', 'tags', 'id', 'description'])
  const part = partOf(question, 'The first argument of awaiting()')
  if (part.kind !== 'question')
    throw new TypeError('awaiting() takes one question from ask. Invoke a flow as any machine.')
  const { save, target, name, on = {}, entry, exit, ...rest } = options
  if (typeof target !== 'string')
    throw new TypeError('awaiting() has no "target". Name the state that an answer leads to.')
  const events: Transitions = Object.fromEntries(
    Object.entries(on).map(([type, given]) => [type, asTransitions(given)]),
  )
  const wiring: Wiring = {
    id: name ?? 'answer',
    name: name ?? 'answer',
    slot: name === undefined ? 'pending' : `pending ${name}`,
    revisited: false,
    on: merged(events),
    scope: (context) => ({ answers: context, input: undefined }),
    keep: (answer) =>
      save
        ? [rewrite('save', (args) => ({ ...args.context, ...save(answer(args) as Value, args.context as Context) }))]
        : [],
    onward: { target, reenter: true },
    exit: (to, replies) => ({
      target: String(to),
      reenter: true,
      actions: replies === undefined ? [] : [say(replies)],
    }),
    actor: (logic) => logic,
  }
  const state = part.state(wiring)
  return {
    ...rest,
    ...state,
    entry: [...listOf(entry as Action), ...(state.entry ?? [])],
    exit: [...(state.exit ?? []), ...listOf(exit as Action)],
  } as never
}
