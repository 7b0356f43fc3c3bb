import { button, currentChat, keyboard, type Text } from 'statechat'
import { z } from 'zod'
import { phrases } from '../core/phrases.ts'
import { compute } from '../core/step.ts'
import { readEmail } from '../read/email.ts'
import { readNumerals, toNumber } from '../read/number.ts'
import { readPhone } from '../read/phone.ts'
import { isBlank, tidy } from '../read/text.ts'
import { type Kind, matching, type Reading } from './kind.ts'
import type { Suggesting } from './options.ts'

export type Suggestions = Suggesting<string | number, never, never>

/** As many as fit a phone's screen side by side. */
export function columnsFor(labels: readonly Text[]): number {
  const { words } = currentChat()
  const longest = Math.max(...labels.map((label) => words(label).length))
  return longest <= 4 ? 4 : longest <= 10 ? 3 : longest <= 16 ? 2 : 1
}

interface Reader extends Pick<Kind, 'name' | 'examples' | 'schema' | 'is' | 'expected' | 'show'> {
  read(text: string): Reading | undefined
  /** Reads a suggestion, where that differs from reading what is typed. */
  suggested?(value: string | number): Reading | undefined
}

/** A question that is answered by typing, or by pressing a suggestion. */
export function typedKind({ read, suggested, ...facts }: Reader, { suggestions }: Suggestions): Kind {
  const kind: Kind = {
    ...facts,
    events: ['text'],
    read(event) {
      if (event.type === 'text') return read(event.text ?? '')
      const { value } = event as { value?: string | number }
      return value === undefined ? undefined : (suggested?.(value) ?? read(String(value)))
    },
  }
  if (!suggestions || (Array.isArray(suggestions) && suggestions.length === 0)) return kind
  return {
    ...kind,
    events: ['text', 'button'],
    buttons(name, scope) {
      const values = compute(suggestions, scope)
      const labels = values.map((value) => facts.show?.(value, scope) ?? String(value))
      // What is typed is read as it was typed, in its own letter case.
      const buttons = values.map((value, index) =>
        button(labels[index] as Text, name, value, { typed: facts.name !== 'text' }),
      )
      return keyboard.columns(buttons, columnsFor(labels))
    },
  }
}

export const TEXT: Reader = {
  name: 'text',
  examples: ['Alice'],
  is: (answer) => typeof answer === 'string',
  expected: () => phrases.sendText,
  read: (text) => (isBlank(text) ? undefined : { value: tidy(text) }),
}

function numeric(convert: (numeral: string) => unknown): Reader['read'] {
  return (text) => {
    const [one, other] = readNumerals(text, currentChat().locale)
    if (one === undefined) return undefined
    if (other === undefined) {
      const value = convert(one)
      return value === undefined ? { reason: phrases.tooManyDigits } : { value }
    }
    // With a fourth decimal, the mark cannot be read as a thousands separator.
    const fraction = other.endsWith('0') ? String(Number(other)) : `${other}0`
    const reason = phrases.ambiguousNumber({ text: tidy(text), whole: one, fraction })
    return { reason, meanings: [convert(one), convert(other)] }
  }
}

export const NUMBER: Reader = {
  name: 'number',
  examples: ['1'],
  schema: z.number(),
  is: (answer) => typeof answer === 'number',
  expected: () => phrases.sendNumber,
  read: numeric(toNumber),
  suggested: (value) => (Number.isFinite(Number(value)) ? { value: Number(value) } : undefined),
}

export const BIGINT: Reader = {
  name: 'number',
  examples: ['1'],
  is: (answer) => typeof answer === 'bigint',
  expected: () => phrases.whole,
  read: numeric((numeral) => (numeral.includes('.') ? Number(numeral) : BigInt(numeral))),
}

const valued = (value: string | undefined): Reading | undefined => (value === undefined ? undefined : { value })

export const EMAIL: Reader = {
  name: 'email',
  examples: ['alice@example.com'],
  is: matching(/^\S+@\S+$/),
  expected: () => phrases.sendEmail,
  read: (text) => valued(readEmail(text)),
}

export const PHONE: Reader = {
  name: 'phone',
  examples: ['+44 20 7946 0123'],
  is: matching(/^\+\d+$/),
  expected: () => phrases.sendPhone,
  read: (text) => valued(readPhone(text)),
}
