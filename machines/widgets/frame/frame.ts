import { type Button, button, fmt, keyboard, type Replies, reply, send, type Text } from 'statechat'
import { type AnyActorLogic, type AnyEventObject, type AnyStateNodeConfig, assign, createMachine } from 'xstate'
import { OUTPUT, type OutputFacts } from '../../core/step.ts'
import { COMMON_RULES, checkOptions, given, isName, NAME_HINT, type Rules } from './options.ts'
import type { Rows, Widget, WidgetContext, WidgetOptions } from './types.ts'

type Actions = NonNullable<AnyStateNodeConfig['entry']>
type Action = Exclude<Actions, readonly unknown[]>

/** What a widget's message shows. */
export interface Screen {
  /** In place of the option `text`. */
  readonly text?: Text
  /** Lines under the text. */
  readonly lines?: readonly (Text | undefined | false)[]
  readonly rows: Rows
}

/** What a widget knows at a step. `value` is that of the pressed button. */
export interface Moment<State, Input, Value = unknown> {
  readonly state: State
  readonly input: Input
  readonly value: Value
  readonly event: AnyEventObject
}

export type View<State, Input> = (moment: Moment<State, Input>) => Screen

interface Args<State, Input, Output> {
  readonly context: WidgetContext<State, Input, Output>
  readonly event: AnyEventObject
}

/** A press leads to a new state, or is turned down with a notice. */
export type Change<State> = { readonly state: State } | { readonly notice: Text }

interface Ending<Output> {
  readonly output: Output
  /** In place of the option `text`. */
  readonly text?: Text
}

/** What a final state makes of the step that led to it. */
type End<State, Input, Output> = (moment: Moment<State, Input, Output>) => Ending<Output>

interface Chart<State, Input, Output> extends OutputFacts<Output, Input> {
  readonly state: (input: Input) => State
  readonly initial: string
  /** Those that show the message. */
  readonly states: Readonly<Record<string, AnyStateNodeConfig>>
  readonly endings: Readonly<Record<string, End<State, Input, Output>>>
  readonly on?: AnyStateNodeConfig['on']
  readonly actors?: Readonly<Record<string, AnyActorLogic>>
}

const momentOf = <State, Input, Value = unknown>({
  context: { state, input },
  event,
}: Args<State, Input, unknown>): Moment<State, Input, Value> => ({ state, input, value: event.value, event })

/** A typed label is no press, and so cannot be answered with a toast. */
export const notice = (event: AnyEventObject, text: Text): Replies =>
  event.update?.callback_query ? send.toast(text) : text

/** What all widgets share: their options, their message, and the parts that their charts are made of. */
export class Frame<State, Input, Output> {
  /** How errors name the widget. */
  readonly owner: string
  readonly #id: string
  readonly #message: string
  readonly #options: WidgetOptions<Output, Input>
  readonly #rules: Rules

  constructor(kind: string, id: string, options: WidgetOptions<Output, Input>, rules: Rules) {
    if (!isName(id)) throw new TypeError(`widget.${kind} takes an id first. Give ${NAME_HINT}.`)
    this.owner = `widget.${kind}("${id}")`
    this.#rules = { ...COMMON_RULES, ...rules }
    checkOptions(this.owner, options, this.#rules)
    this.#id = id
    this.#message = options.message ?? id
    this.#options = options
  }

  /** Named after the widget, so that it is told apart from its parent's buttons and from those of a widget beside it. */
  button(label: Text, name: string, value?: unknown, options?: Parameters<typeof button>[3]): Button {
    return button(label, `${this.#id}.${name}`, value, options)
  }

  pressed(name: string): string {
    return `button.${this.#id}.${name}`
  }

  /** Sends the message, or redraws it. */
  show(view: View<State, Input>): Action[] {
    return [
      reply((args: Args<State, Input, Output>) => this.draw(args.context, view(momentOf(args)))),
      assign({ shown: true }),
    ]
  }

  draw({ input, shown }: WidgetContext<State, Input>, { text, lines = [], rows }: Screen): Replies {
    const body = fmt.join([text ?? given(this.#options.text, input), ...lines])
    const markup = keyboard.inline([...rows, ...(given(this.#options.buttons, input) ?? [])])
    const { message, anew } = this.#options
    return shown || (message !== undefined && !given(anew, input))
      ? send.edit(this.#message, body, { keyboard: markup, orSend: true })
      : send.text(body, { name: this.#message, keyboard: markup })
  }

  keep<Value>(next: (moment: Moment<State, Input, Value>) => State): Action {
    return assign((args: Args<State, Input, Output>) => ({ state: next(momentOf(args)) }))
  }

  /** A transition with no target. The buttons keep their data, so that each of several quick presses counts. */
  change<Value>(
    view: View<State, Input>,
    next: (moment: Moment<State, Input, Value>) => Change<State>,
  ): { actions: Action[] } {
    const answer = (args: Args<State, Input, Output>): Replies => {
      const change = next(momentOf(args))
      if ('notice' in change) return notice(args.event, change.notice)
      return this.draw(args.context, view({ ...momentOf(args), ...change }))
    }
    return { actions: [reply(answer), this.keep<Value>((moment) => ({ ...moment, ...next(moment) }).state)] }
  }

  when<Value>(test: (moment: Moment<State, Input, Value>) => boolean): (args: Args<State, Input, Output>) => boolean {
    return (args) => test(momentOf(args))
  }

  say<Value>(replies: (moment: Moment<State, Input, Value>, context: WidgetContext<State, Input>) => Replies): Action {
    return reply((args: Args<State, Input, Output>) => replies(momentOf(args), args.context))
  }

  /** A final state, which takes the keyboard away and leaves the answer in the message. */
  #ending(end: End<State, Input, Output>, { label }: OutputFacts<Output, Input>): AnyStateNodeConfig {
    const close = (moment: Moment<State, Input, Output>): Replies => {
      const { summary, text: prompt } = this.#options
      if (summary === false) return undefined
      const { output, text = given(prompt, moment.input) } = end(moment)
      const body = summary?.(output, moment.input) ?? fmt.join([text, fmt.bold(label(output, moment.input))])
      return send.edit(this.#message, body, { orSend: true })
    }
    return {
      type: 'final',
      entry: [this.say(close), assign((args: Args<State, Input, Output>) => ({ output: end(momentOf(args)).output }))],
    }
  }

  machine<Services = unknown>(chart: Chart<State, Input, Output>): Widget<Output, Input, Services> {
    const readsInput = holdsFunction(this.#options)
    // With nothing to come from the input, options that contradict each other can be refused now.
    if (!readsInput) chart.state(undefined as Input)
    const states = Object.entries(chart.states).map(([name, state]) => [
      name,
      { ...state, meta: { ...state.meta, message: this.#message } },
    ])
    const endings = Object.entries(chart.endings).map(([name, end]) => [name, this.#ending(end, chart)])
    const machine = createMachine(
      {
        [OUTPUT]: { label: chart.label, gives: chart.gives },
        id: this.#id,
        context: ({ input }: { input: Input }) => {
          checkOptions(this.owner, this.#options, this.#rules, { input })
          return { ...(readsInput && { input }), state: chart.state(input) }
        },
        initial: chart.initial,
        on: chart.on,
        states: Object.fromEntries([...states, ...endings]),
        output: ({ context }: Args<State, Input, Output>) => context.output,
      } as AnyStateNodeConfig,
      { actors: chart.actors ?? {} },
    )
    return machine as unknown as Widget<Output, Input, Services>
  }
}

const holdsFunction = (value: unknown): boolean =>
  typeof value === 'function' || (Object(value) === value && Object.values(value as object).some(holdsFunction))
