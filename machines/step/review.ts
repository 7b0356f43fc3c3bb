import { button, fmt, keyboard, type Replies, send, type Text } from 'statechat'
import { type Args, guard, merged, type State, say, withActions, without } from '../core/chart.ts'
import { isMessage } from '../core/messages.ts'
import { phrases } from '../core/phrases.ts'
import { inWords, shown } from '../core/show.ts'
import { type Computed, compute, type Part } from '../core/step.ts'
import { answerOf, asFlow } from '../flow/context.ts'
import { change, type FlowWiring } from '../flow/wiring.ts'

export interface ReviewOptions {
  /** The label of the button that goes on. Default: "Confirm". */
  readonly confirm?: Text
  /** Whether the answers are listed under the prompt. Default: true. */
  readonly list?: boolean
}

function reviewState(prompt: Computed<Text, never, never>, options: ReviewOptions, wiring: FlowWiring): State {
  const { plan, trail, editable } = wiring.flow
  const nodes = [...plan.nodes.values()].filter(({ name }) => editable.has(name))
  const screen = ({ context }: Args): Replies => {
    const scope = wiring.scope(context)
    const passed = new Set(trail.of(asFlow(context)).map(({ step }) => step))
    const rows = nodes
      .filter(({ name }) => passed.has(name))
      .map(({ name, part }) => {
        const answer = answerOf(asFlow(context).answers, name)
        const label = part.label ?? inWords(name)
        return {
          line: fmt`${fmt.bold(label)}: ${(answer !== undefined && part.show?.(answer, scope)) || shown(answer)}`,
          key: button(phrases.change({ label }), 'change', name),
        }
      })
    const lines = options.list === false ? [] : rows.map(({ line }) => line)
    const keys = keyboard.columns(
      rows.map(({ key }) => key),
      2,
    )
    const confirm = button(options.confirm ?? phrases.confirm, 'confirm')
    return send.text(fmt.join([compute(prompt, scope), ...lines]), { keyboard: keyboard.inline([...keys, confirm]) })
  }
  // The flow is played again from the changed step, and each later answer that still fits is taken from `editing`.
  const changes = nodes.map(({ name }) => ({
    guard: guard(name, ({ event }) => event.value === name),
    target: name,
    actions: [
      change('start change', (context) => ({
        ...trail.rewound(context, name),
        editing: { answers: context.answers, trail: trail.of(context) },
      })),
    ],
  }))
  return {
    entry: [change('end change', (context) => without(context, 'editing')), say(screen)],
    meta: { awaits: { kind: 'choice' } },
    on: merged(wiring.on, {
      'button.confirm': [
        withActions(
          wiring.onward,
          wiring.keep(() => undefined),
        ),
      ],
      'button.change': changes,
      '*': [{ guard: isMessage, actions: [say(phrases.useButtons)] }],
    }),
  }
}

export const reviewPart = (prompt: Computed<Text, never, never>, options: ReviewOptions): Part => ({
  kind: 'review',
  waits: true,
  exits: [],
  readsAnswers: true,
  state: (wiring) => reviewState(prompt, options, wiring as FlowWiring),
})
