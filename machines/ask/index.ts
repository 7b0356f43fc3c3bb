import type { Text } from 'statechat'
import type { Computed, Destination } from '../core/step.ts'
import { type Choices, type Chosen, choiceKind, type Layout, type YesNoLabels, yesNoKind } from './choice.ts'
import type { AnyAskOptions, Asked, Asker, AskOptions } from './options.ts'
import { asker, question } from './question.ts'
import { EMAIL, NUMBER, type Suggestions, TEXT, typedKind } from './typed.ts'

const text: Asker<string> = asker<Suggestions>(['suggestions'], (options) => typedKind(TEXT, options))
const number: Asker<number> = asker<Suggestions>(['suggestions'], (options) => typedKind(NUMBER, options))
const email: Asker<string> = asker<Suggestions>(['suggestions'], (options) => typedKind(EMAIL, options))
const yesNo: Asker<boolean, YesNoLabels> = asker(['yes', 'no'], yesNoKind)

function choice<
  const Given extends Choices,
  Seen = unknown,
  Input = unknown,
  Services = unknown,
  const To extends Destination = never,
  Optional extends boolean = false,
>(
  prompt: Computed<Text, Seen, Input>,
  choices: Computed<Given, Seen, Input>,
  options: AskOptions<Chosen<Given>, Seen, Input, Services, To, Optional> & Layout = {},
): Asked<Chosen<Given>, Seen, Input, Services, To, Optional> {
  return question(choiceKind(choices, options), prompt, undefined, options as AnyAskOptions, ['columns'])
}

/**
 * Questions: steps for the flow builders and, through `awaiting`, states for any machine.
 *
 * @example
 * ask.number('Age?', z.int().min(1).max(120), { retry: 'Send 1 to 120.', timeout: { after: '5m', to: 'leave' } })
 */
export const ask = {
  /** Any text, without spaces at its ends. */
  text,
  /** A number, in the digits of any script and with the user's separators. */
  number,
  /** An email address, in lower case. */
  email,
  /** True or false, from two buttons or a typed word. */
  yesNo,
  /** One of some choices, from a button or its typed label. */
  choice,
}
