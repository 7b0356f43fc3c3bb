import { isDeepStrictEqual } from 'node:util'
import { button, checkCount, currentChat, fmt, keyboard, type Text } from 'statechat'
import { phrases } from '../core/phrases.ts'
import { type Computed, compute, type StepScope } from '../core/step.ts'
import { fold, listed, tidy } from '../read/text.ts'
import type { Kind } from './kind.ts'
import { columnsFor } from './typed.ts'

export interface Choice<Value = unknown> {
  readonly value: Value
  readonly label: Text
}

/** A list of values that are their own labels, a list of values with labels, or labels by value. */
export type Choices = readonly (string | number | Choice)[] | Readonly<Record<string, Text>>

export type Chosen<Given> = Given extends readonly (infer Item)[]
  ? Item extends Choice<infer Value>
    ? Value
    : Item
  : `${keyof Given & (string | number)}`

export interface Layout {
  /** Buttons in a row. Default: as many as their labels allow. */
  readonly columns?: number
}

// Telegram takes 100 buttons, and Skip and Done may need two.
const MOST_CHOICES = 98

function listOf(given: Choices): Choice[] {
  const choices: Choice[] = Array.isArray(given)
    ? given.map((item) => (typeof item === 'object' ? item : { value: item, label: String(item) }))
    : Object.entries(given).map(([value, label]) => ({ value, label }))
  if (choices.length >= 1 && choices.length <= MOST_CHOICES) return choices
  throw new RangeError(
    `A question has ${choices.length} choices, and needs 1 to ${MOST_CHOICES}. Skip it with "when" if there are none; for more, use a paged list.`,
  )
}

/** The choices of a question. Fixed ones are checked at once. */
export function menuOf(
  given: Computed<Choices, never, never>,
  { columns }: Layout,
): (scope: StepScope) => readonly Choice[] {
  if (columns !== undefined) checkCount('The option "columns"', columns, 1, 8)
  if (typeof given === 'function') return (scope) => listOf(compute(given, scope))
  const fixed = listOf(given)
  return () => fixed
}

export const choiceOf = (choices: readonly Choice[], value: unknown): Choice | undefined =>
  choices.find((choice) => isDeepStrictEqual(choice.value, value))

// With one of these, "Pro" is not the choice.
const NEGATION = /[❌❎✖🚫⛔👎🙅]/u

const bare = (text: string): string =>
  fold(text.replace(/[\p{Extended_Pictographic}\p{Regional_Indicator}\p{Emoji_Modifier}]|\u200d|[.!]+\s*$/gu, ''))

/** The one choice with this label, with or without its emoji. */
export function labelled(choices: readonly Choice[], text: string): Choice | undefined {
  const { words } = currentChat()
  for (const simplify of NEGATION.test(text) ? [tidy, fold] : [tidy, fold, bare]) {
    const wanted = simplify(text)
    const found = choices.filter(({ label }) => wanted !== '' && simplify(words(label)) === wanted)
    if (found.length > 0) return found.length === 1 ? found[0] : undefined
  }
  return undefined
}

export const labelsOf = (choices: readonly Choice[]): Text =>
  fmt.join(
    choices.map(({ label }) => label),
    ', ',
  )

/** A label typed with a full stop is no press, so it reaches the question as text. */
export function typedExamples(given: Computed<Choices, never, never>): string[] {
  const label = typeof given === 'function' ? undefined : listOf(given)[0]?.label
  return typeof label === 'string' ? [`${label}.`] : []
}

export function choiceKind(given: Computed<Choices, never, never>, layout: Layout): Kind {
  const menu = menuOf(given, layout)
  const fixed = typeof given === 'function' ? undefined : listOf(given)
  const examples = typedExamples(given)
  return {
    name: 'choice',
    // The runtime turns a typed label into a press, so `text` only forgives more.
    events: examples.length > 0 ? ['button', 'text'] : ['button'],
    examples,
    pressed: true,
    computed: !fixed,
    is: (answer) => !fixed || choiceOf(fixed, answer) !== undefined,
    expected: (scope) => phrases.sendChoice({ choices: labelsOf(menu(scope)) }),
    read(event, scope) {
      if (event.type !== 'text') return 'value' in event ? { value: event.value } : undefined
      const choice = labelled(menu(scope), event.text ?? '')
      return choice && { value: choice.value }
    },
    buttons(name, scope) {
      const choices = menu(scope)
      const buttons = choices.map(({ label, value }) => button(label, name, value))
      return keyboard.columns(buttons, layout.columns ?? columnsFor(choices.map(({ label }) => label)))
    },
    show: (answer, scope) => choiceOf(menu(scope), answer)?.label,
    fits: (answer, scope) => choiceOf(menu(scope), answer) !== undefined,
  }
}

export interface YesNoLabels {
  /** The labels of the two buttons. */
  readonly yes?: Text
  readonly no?: Text
}

export function yesNoKind({ yes = phrases.yes, no = phrases.no }: YesNoLabels): Kind {
  const choices = [
    { value: true, label: yes },
    { value: false, label: no },
  ]
  const kind = choiceKind(choices, { columns: 2 })
  const says = (list: Text, text: string): boolean =>
    listed(currentChat().words(list)).includes(fold(text).replace(/\p{Emoji_Modifier}|[.!。]+$/gu, ''))
  return {
    ...kind,
    name: 'yesNo',
    events: ['button', 'text'],
    examples: ['y', 'n'],
    expected: () => phrases.sendYesOrNo,
    read(event, scope, pending) {
      const reading = kind.read(event, scope, pending)
      if (reading || event.type !== 'text') return reading
      const [agrees, declines] = [phrases.yesWords, phrases.noWords].map((list) => says(list, event.text ?? ''))
      return agrees === declines ? undefined : { value: agrees }
    },
  }
}
