import { fmt, keyboard, type Text } from 'statechat'
import { Frame, type Moment, type View } from './frame/frame.ts'
import { ITEM_RULES, type Items, isOffered, labelled, VALUE_RULE, type ValueIn } from './frame/items.ts'
import { given, rule } from './frame/options.ts'
import { phrases } from './frame/phrases.ts'
import type { FromInput, Widget, WidgetOptions } from './frame/types.ts'

interface RadioOptions<Given extends Items, Input> extends WidgetOptions<NoInfer<ValueIn<Given>>, Input> {
  readonly items: FromInput<Given, Input>
  /** Chosen at first, if it is among the items. Default: none. */
  readonly initial?: FromInput<NoInfer<ValueIn<Given>> | undefined, Input>
  /** Default: 1. */
  readonly columns?: number
}

/**
 * One of several items, which can be changed until "Done". Ends with its value.
 *
 * @example
 * widget.radio('size', { text: 'Size?', items: ['S', 'M', { value: 'L', label: 'Large' }], initial: 'M' })
 */
export function radio<const Given extends Items, Input = unknown>(
  id: string,
  options: RadioOptions<Given, Input>,
): Widget<ValueIn<Given>, Input> {
  type Value = ValueIn<Given>
  type State = Value | null
  const frame = new Frame<State, Input, Value>('radio', id, options, {
    ...ITEM_RULES,
    initial: rule.fromInput(VALUE_RULE),
  })
  // A deploy may have taken the chosen item away.
  const labelOf = ({ state, input }: Pick<Moment<State, Input>, 'state' | 'input'>): Text | undefined =>
    labelled(given(options.items, input)).find(({ value }) => value === state)?.label
  const view: View<State, Input> = (moment) => {
    const buttons = labelled(given(options.items, moment.input)).map(({ value, label }) =>
      frame.button(fmt`${value === moment.state ? '🔘' : '⚪'} ${label}`, 'choose', value),
    )
    const done = labelOf(moment) !== undefined && frame.button(phrases.done, 'done')
    return { rows: [...keyboard.columns(buttons, options.columns ?? 1), done] }
  }

  return frame.machine({
    state: (input) => given(options.initial, input) ?? null,
    initial: 'choosing',
    states: {
      choosing: {
        entry: frame.show(view),
        on: {
          [frame.pressed('choose')]: frame.change<Value>(view, ({ state, value }) =>
            value === state ? { notice: phrases.alreadyChosen } : { state: value },
          ),
          [frame.pressed('done')]: { guard: frame.when((moment) => labelOf(moment) !== undefined), target: 'done' },
        },
      },
    },
    endings: { done: ({ state }) => ({ output: state as Value }) },
    label: (state, input) => labelOf({ state, input }),
    gives: (output) => isOffered(options.items, output),
  })
}
