import type { Text } from 'statechat'
import { Frame } from './frame/frame.ts'
import { given, rule } from './frame/options.ts'
import { phrases } from './frame/phrases.ts'
import type { FromInput, Widget, WidgetOptions } from './frame/types.ts'

interface ConfirmOptions<Input> extends WidgetOptions<boolean, Input> {
  readonly yes?: FromInput<Text, Input>
  readonly no?: FromInput<Text, Input>
  /** Makes the button for yes red. */
  readonly danger?: boolean
}

/**
 * Two buttons, yes and no. Ends with `true` or `false`.
 *
 * @example
 * widget.confirm('erase', { text: 'Erase everything?', yes: 'Erase', danger: true })
 */
export function confirm<Input = unknown>(id: string, options: ConfirmOptions<Input>): Widget<boolean, Input> {
  const label = rule.fromInput(rule.text)
  const frame = new Frame<null, Input, boolean>('confirm', id, options, { yes: label, no: label, danger: rule.boolean })
  const labelOf = (agreed: boolean, input: Input): Text =>
    agreed ? (given(options.yes, input) ?? phrases.yes) : (given(options.no, input) ?? phrases.no)

  return frame.machine({
    state: () => null,
    initial: 'asking',
    states: {
      asking: {
        entry: frame.show(({ input }) => ({
          rows: [
            [
              frame.button(labelOf(true, input), 'yes', undefined, options.danger ? { style: 'danger' } : {}),
              frame.button(labelOf(false, input), 'no'),
            ],
          ],
        })),
        on: { [frame.pressed('yes')]: 'confirmed', [frame.pressed('no')]: 'declined' },
      },
    },
    endings: { confirmed: () => ({ output: true }), declined: () => ({ output: false }) },
    label: labelOf,
    gives: rule.boolean.fits,
  })
}
