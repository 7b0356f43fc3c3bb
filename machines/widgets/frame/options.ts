import { checkOptions as checkKnown, type Text } from 'statechat'
import type { FromInput } from './types.ts'

/** What an option may be. */
export interface Rule {
  readonly fits: (value: unknown) => boolean
  /** Completes "Give ...". */
  readonly expected: string
  readonly required?: true
  /** It may be a function of the input instead. */
  readonly fromInput?: true
}

export type Rules = Readonly<Record<string, Rule>>

export const given = <Value, Input>(option: FromInput<Value, Input>, input: Input): Value =>
  typeof option === 'function' ? (option as (input: Input) => Value)(input) : option

export const isText = (value: unknown): value is Text =>
  typeof value === 'string' ||
  (typeof value === 'object' && value !== null && ('$text' in value || 'entities' in value))

export const isName = (value: unknown): boolean => typeof value === 'string' && /^[a-z\d][\w-]*$/i.test(value)

export const NAME_HINT = 'letters, digits, _ and -, starting with a letter or a digit'

export const rule = {
  text: { fits: isText, expected: 'a text' },
  boolean: { fits: (value: unknown) => typeof value === 'boolean', expected: 'true or false' },
  number: { fits: Number.isFinite, expected: 'a number' },
  function: { fits: (value: unknown) => typeof value === 'function', expected: 'a function' },
  object: { fits: (value: unknown) => typeof value === 'object' && value !== null, expected: 'an object' },
  duration: {
    fits: (value: unknown) => ['number', 'string'].includes(typeof value),
    expected: "a duration, such as '5s'",
  },
  whole: (least: number, most: number): Rule => ({
    fits: (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most,
    expected: `a whole number from ${least} to ${most}`,
  }),
  required: (base: Rule): Rule => ({ ...base, required: true }),
  fromInput: (base: Rule): Rule => ({ ...base, fromInput: true }),
}

export const COMMON_RULES: Rules = {
  text: rule.required(rule.fromInput(rule.text)),
  summary: { fits: (value) => value === false || typeof value === 'function', expected: 'a function, or false' },
  buttons: rule.fromInput({ fits: Array.isArray, expected: 'an array of rows' }),
  message: { fits: (value) => typeof value === 'string' && value !== '', expected: "a message's name" },
  anew: rule.fromInput(rule.boolean),
}

function shown(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value)
  if (Array.isArray(value)) return 'an array that does not fit'
  return typeof value === 'function' ? 'a function' : Object(value) === value ? 'an object' : String(value)
}

/** Checks what is known when the widget is defined, or with `started`, what its input makes of the rest. */
export function checkOptions(owner: string, options: object, rules: Rules, started?: { input: unknown }): void {
  const valid = Object.keys(rules)
  if (!rule.object.fits(options)) throw new TypeError(`${owner} needs an object of options: ${valid.join(', ')}.`)
  checkKnown(owner, options, valid)
  for (const [key, { fits, expected, required, fromInput }] of Object.entries(rules)) {
    const option: unknown = Reflect.get(options, key)
    const deferred = fromInput === true && typeof option === 'function'
    if (deferred !== (started !== undefined)) continue
    const value = started ? given(option, started.input) : option
    if (value === undefined ? !required : fits(value)) continue
    throw new TypeError(
      `The option "${key}" of ${owner} ${deferred ? 'gave' : 'is'} ${shown(value)}. Give ${expected}.`,
    )
  }
}
