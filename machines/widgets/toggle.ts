import { fmt, type Text } from 'statechat'
import { Frame, type View } from './frame/frame.ts'
import { given, rule } from './frame/options.ts'
import { phrases } from './frame/phrases.ts'
import type { FromInput, Widget, WidgetOptions } from './frame/types.ts'

interface ToggleOptions<Input> extends WidgetOptions<boolean, Input> {
  /** Default: false. */
  readonly initial?: FromInput<boolean | undefined, Input>
  /** The label while it is on. */
  readonly on?: FromInput<Text, Input>
  /** The label while it is off. */
  readonly off?: FromInput<Text, Input>
}

/**
 * One switch. Ends with whether it is on.
 *
 * @example
 * widget.toggle('news', { text: 'Send me the newsletter', initial: true })
 */
export function toggle<Input = unknown>(id: string, options: ToggleOptions<Input>): Widget<boolean, Input> {
  const frame = new Frame<boolean, Input, boolean>('toggle', id, options, {
    initial: rule.fromInput(rule.boolean),
    on: rule.fromInput(rule.text),
    off: rule.fromInput(rule.text),
  })
  const labelOf = (on: boolean, input: Input): Text =>
    on ? (given(options.on, input) ?? phrases.on) : (given(options.off, input) ?? phrases.off)
  const view: View<boolean, Input> = ({ state, input }) => ({
    rows: [
      frame.button(fmt`${state ? '✅' : '⬜'} ${labelOf(state, input)}`, 'flip'),
      frame.button(phrases.done, 'done'),
    ],
  })

  return frame.machine({
    state: (input) => given(options.initial, input) ?? false,
    initial: 'switching',
    states: {
      switching: {
        entry: frame.show(view),
        on: {
          [frame.pressed('flip')]: frame.change(view, ({ state }) => ({ state: !state })),
          [frame.pressed('done')]: 'done',
        },
      },
    },
    endings: { done: ({ state }) => ({ output: state }) },
    label: labelOf,
    gives: rule.boolean.fits,
  })
}
