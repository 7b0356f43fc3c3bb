import { isDeepStrictEqual } from 'node:util'
import { button, checkCount, currentChat, fmt, keyboard } from 'statechat'
import { rewrite } from '../core/chart.ts'
import { phrases } from '../core/phrases.ts'
import type { Computed } from '../core/step.ts'
import { listed } from '../read/text.ts'
import { type Choice, type Choices, choiceOf, type Layout, labelled, labelsOf, menuOf } from './choice.ts'
import { type Kind, pendingIn, type Reading } from './kind.ts'
import { columnsFor } from './typed.ts'

export interface SeveralOptions extends Layout {
  /** Default: 1. */
  readonly min?: number
  /** Default: all. */
  readonly max?: number
}

const has = (values: readonly unknown[], value: unknown): boolean =>
  values.some((each) => isDeepStrictEqual(each, value))

const among = (choices: readonly Choice[], values: readonly unknown[]): Choice[] =>
  choices.filter(({ value }) => has(values, value))

/** Such a label could as well be two items of the list. */
const holdsLabelWithComma = (choices: readonly Choice[], items: readonly string[]): boolean =>
  choices.some(({ label }) => {
    const parts = listed(currentChat().words(label))
    return parts.length > 1 && `,${items.join()},`.includes(`,${parts.join()},`)
  })

/** Buttons that are ticked and then confirmed, or a typed list of labels. */
export function severalKind(given: Computed<Choices, never, never>, options: SeveralOptions): Kind {
  const { min = 1, max, columns } = options
  const menu = menuOf(given, options)
  const fixed = typeof given === 'function' ? undefined : menu({ answers: {}, input: undefined })
  checkCount('"min" of ask.choices', min, 0, fixed?.length)
  if (max !== undefined) checkCount('"max" of ask.choices', max, Math.max(min, 1))
  const counted = (chosen: readonly Choice[]): Reading => {
    if (chosen.length < min) return { reason: phrases.tooFew({ limit: min }) }
    if (max !== undefined && chosen.length > max) return { reason: phrases.tooMany({ limit: max }) }
    return { value: chosen.map(({ value }) => value) }
  }
  const labels = fixed?.slice(0, Math.max(min, 1)).map(({ label }) => label)
  return {
    name: 'choices',
    events: ['button', 'text'],
    examples: labels?.every((label) => typeof label === 'string') ? [labels.join(', ')] : [],
    pressed: true,
    computed: !fixed,
    is: (answer) => Array.isArray(answer) && (!fixed || answer.every((value) => choiceOf(fixed, value))),
    expected: (scope) => phrases.sendChoices({ choices: labelsOf(menu(scope)) }),
    read(event, scope, { picked = [] }) {
      const choices = menu(scope)
      if (event.type !== 'text') return counted(among(choices, picked))
      const whole = labelled(choices, event.text ?? '')
      const items = listed(event.text ?? '')
      if (!whole && holdsLabelWithComma(choices, items)) return undefined
      const named = whole ? [whole] : items.map((label) => labelled(choices, label))
      if (named.length === 0 || named.includes(undefined)) return undefined
      return counted(among(choices, [...picked, ...named.map((choice) => choice?.value)]))
    },
    buttons(name, scope, { picked = [] }) {
      const choices = menu(scope)
      const boxes = choices.map(({ label, value }) =>
        button(has(picked, value) ? fmt`✓ ${label}` : label, `${name}.toggle`, value, { typed: false }),
      )
      const rows = keyboard.columns(boxes, columns ?? Math.min(2, columnsFor(choices.map(({ label }) => label))))
      return [...rows, [button(phrases.done, name)]]
    },
    edits(wiring, redraw) {
      const toggle = rewrite('toggle', ({ context, event: { value } }) => {
        const pending = pendingIn(context, wiring)
        const before = pending.picked ?? []
        const values = has(before, value)
          ? before.filter((each) => !isDeepStrictEqual(each, value))
          : [...before, value]
        const picked = among(menu(wiring.scope(context)), values).map((choice) => choice.value)
        return { ...context, [wiring.slot]: { ...pending, picked } }
      })
      return { [`button.${wiring.name}.toggle`]: [{ actions: [toggle, redraw] }] }
    },
    show(answer, scope) {
      const chosen = among(menu(scope), answer as unknown[])
      return chosen.length > 0 ? labelsOf(chosen) : undefined
    },
    fits: (answer, scope) => (answer as unknown[]).every((value) => choiceOf(menu(scope), value)),
  }
}
