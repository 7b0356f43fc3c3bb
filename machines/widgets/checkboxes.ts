import { fmt, keyboard, type Text } from 'statechat'
import { Frame, type Moment, notice, type View } from './frame/frame.ts'
import { ITEM_RULES, type Items, isOffered, labelled, type ValueIn } from './frame/items.ts'
import { given, rule } from './frame/options.ts'
import { phrases } from './frame/phrases.ts'
import type { FromInput, Widget, WidgetOptions } from './frame/types.ts'

interface CheckboxesOptions<Given extends Items, Input> extends WidgetOptions<NoInfer<ValueIn<Given>>[], Input> {
  readonly items: FromInput<Given, Input>
  /** Ticked at first, as far as they are among the items. */
  readonly initial?: FromInput<readonly NoInfer<ValueIn<Given>>[] | undefined, Input>
  /** The fewest that must be ticked. Default: 0. */
  readonly min?: FromInput<number, Input>
  /** The most that can be ticked. Default: all. */
  readonly max?: FromInput<number, Input>
  /** Default: 1. */
  readonly columns?: number
}

/**
 * Any number of several items. Ends with the ticked values, in the order of the items.
 *
 * @example
 * widget.checkboxes('toppings', { text: 'Toppings?', items: ['Olives', 'Basil', 'Chilli'], max: 2 })
 */
export function checkboxes<const Given extends Items, Input = unknown>(
  id: string,
  options: CheckboxesOptions<Given, Input>,
): Widget<ValueIn<Given>[], Input> {
  type Value = ValueIn<Given>
  type State = readonly Value[]
  const frame = new Frame<State, Input, Value[]>('checkboxes', id, options, {
    ...ITEM_RULES,
    initial: rule.fromInput({ fits: Array.isArray, expected: 'an array of values' }),
    min: rule.fromInput(rule.whole(0, 90)),
    max: rule.fromInput(rule.whole(1, 90)),
  })
  const minOf = (input: Input): number => given(options.min, input) ?? 0
  const maxOf = (input: Input): number => given(options.max, input) ?? Number.POSITIVE_INFINITY
  const ticked = ({ state, input }: Pick<Moment<State, Input>, 'state' | 'input'>): { value: Value; label: Text }[] =>
    labelled(given(options.items, input)).filter(({ value }) => state.includes(value))

  const view: View<State, Input> = ({ state, input }) => {
    const buttons = labelled(given(options.items, input)).map(({ value, label }) =>
      frame.button(fmt`${state.includes(value) ? '✅' : '⬜'} ${label}`, 'tick', value),
    )
    return { rows: [...keyboard.columns(buttons, options.columns ?? 1), frame.button(phrases.done, 'done')] }
  }

  const enough = { guard: frame.when((moment) => ticked(moment).length >= minOf(moment.input)), target: 'done' }
  const tooFew = {
    actions: frame.say(({ event, input }) => notice(event, phrases.chooseAtLeast({ min: minOf(input) }))),
  }

  return frame.machine({
    state(input) {
      const most = Math.min(maxOf(input), labelled(given(options.items, input)).length)
      if (minOf(input) > most) {
        throw new RangeError(
          `${frame.owner} asks for ${minOf(input)} items, and only ${most} can be ticked. Lower "min".`,
        )
      }
      const initial = ticked({ state: given(options.initial, input) ?? [], input })
      return initial.slice(0, most).map(({ value }) => value)
    },
    initial: 'choosing',
    states: {
      choosing: {
        entry: frame.show(view),
        on: {
          [frame.pressed('tick')]: frame.change<Value>(view, ({ state, input, value }) => {
            if (state.includes(value)) return { state: state.filter((other) => other !== value) }
            if (ticked({ state, input }).length >= maxOf(input))
              return { notice: phrases.chooseAtMost({ max: maxOf(input) }) }
            // In the items' order, so that one set of ticks is one state, however it came about.
            return { state: ticked({ state: [...state, value], input }).map((item) => item.value) }
          }),
          [frame.pressed('done')]: options.min ? [enough, tooFew] : 'done',
        },
      },
    },
    endings: { done: (moment) => ({ output: ticked(moment).map(({ value }) => value) }) },
    label(state, input) {
      const labels = ticked({ state, input }).map(({ label }) => label)
      return labels.length > 0 ? fmt.join(labels, ', ') : phrases.none
    },
    gives: (output) => Array.isArray(output) && output.every((value) => isOffered(options.items, value)),
  })
}
