import type { Button, Text } from 'statechat'
import { Frame, type View } from './frame/frame.ts'
import { numberLabel } from './frame/locale.ts'
import { given, rule } from './frame/options.ts'
import { phrases } from './frame/phrases.ts'
import type { FromInput, Widget, WidgetOptions } from './frame/types.ts'

interface CounterOptions<Input> extends WidgetOptions<number, Input> {
  /** Default: 0. */
  readonly min?: FromInput<number, Input>
  /** Default: no limit. */
  readonly max?: FromInput<number, Input>
  /** It is moved into the limits. Default: 0. */
  readonly initial?: FromInput<number | undefined, Input>
  /** What a press adds or takes away. A list of up to three gives a pair of buttons for each. Default: 1. */
  readonly step?: number | readonly number[]
  /** Default: the number, as the user's language writes it. */
  readonly label?: (value: number, input: Input) => Text
}

function areSteps(option: unknown): boolean {
  const steps = [option].flat()
  return steps.length >= 1 && steps.length <= 3 && steps.every((step) => Number.isFinite(step) && Number(step) >= 1e-6)
}

/**
 * A number between − and + buttons. Ends with the number.
 *
 * @example
 * widget.counter('quantity', { text: 'How many?', min: 1, max: (input: { stock: number }) => input.stock })
 */
export function counter<Input = unknown>(id: string, options: CounterOptions<Input>): Widget<number, Input> {
  const frame = new Frame<number, Input, number>('counter', id, options, {
    min: rule.fromInput(rule.number),
    max: rule.fromInput(rule.number),
    initial: rule.fromInput(rule.number),
    step: { fits: areSteps, expected: 'a number from 0.000001, or a list of up to three' },
    label: rule.function,
  })
  const steps = [...new Set([options.step ?? 1].flat())].sort((one, other) => one - other)
  const minOf = (input: Input): number => given(options.min, input) ?? 0
  const maxOf = (input: Input): number => given(options.max, input) ?? Number.MAX_SAFE_INTEGER
  const within = (value: number, input: Input): number => Math.min(Math.max(value, minOf(input)), maxOf(input))
  const labelOf = (value: number, input: Input): Text => options.label?.(value, input) ?? numberLabel(value)
  const stepButton = (by: number): Button =>
    frame.button(`${by < 0 ? '−' : '+'}${steps.length > 1 ? numberLabel(Math.abs(by)) : ''}`, 'add', by)

  const view: View<number, Input> = ({ state, input }) => ({
    rows: [
      [
        ...steps.toReversed().map((step) => stepButton(-step)),
        frame.button(labelOf(state, input), 'add', 0, { typed: false }),
        ...steps.map(stepButton),
      ],
      frame.button(phrases.done, 'done'),
    ],
  })

  return frame.machine({
    state(input) {
      if (minOf(input) <= maxOf(input)) return within(given(options.initial, input) ?? 0, input)
      throw new RangeError(`${frame.owner} has "min" ${minOf(input)} and "max" ${maxOf(input)}. Give a lower "min".`)
    },
    initial: 'counting',
    states: {
      counting: {
        entry: frame.show(view),
        on: {
          [frame.pressed('add')]: frame.change<number>(view, ({ state, input, value }) => {
            // Rounded, so that 0.1 + 0.2 is 0.3. Adding 0 turns -0 into 0.
            const next = within(Number((state + value).toFixed(6)) + 0, input)
            const label = labelOf(state, input)
            if (next !== state) return { state: next }
            return {
              notice: value < 0 ? phrases.least({ min: label }) : value > 0 ? phrases.most({ max: label }) : label,
            }
          }),
          [frame.pressed('done')]: 'done',
        },
      },
    },
    endings: { done: ({ state, input }) => ({ output: within(state, input) }) },
    label: labelOf,
    gives: rule.number.fits,
  })
}
