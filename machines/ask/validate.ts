import type { Text } from 'statechat'
import { z } from 'zod'
import { phrases } from '../core/phrases.ts'
import type { Reading } from './kind.ts'
import { formatOf } from './layers.ts'

// Zod asks for this only where the schema has no message of its own.
const UNWORDED = '\0'
const MARK_UNWORDED = { error: (): string => UNWORDED }

// Zod takes all that `new URL` does, such as "Sure: see https://example.com." with the scheme "sure".
const ONE_URL =
  /^(?!.*[,;]https?:)(?:[a-z][a-z\d+-]*:\/\/|(?:mailto|tel|magnet|urn|data|geo|sms|tg):)\S*[^\s.,;:!?。]$/i

/** Puts a reading through the schema. An ambiguous one stays so, unless no meaning of it would do. */
export function validate(reading: Reading, schema: z.ZodType | undefined): Reading {
  if (!schema) return reading
  if ('value' in reading) {
    const result = parse(schema, reading.value)
    if (
      result.success &&
      typeof reading.value === 'string' &&
      formatOf(schema) === 'url' &&
      !ONE_URL.test(reading.value)
    )
      return { reason: phrases.invalid }
    return result.success ? { value: result.data } : { reason: reasonFor(result.error.issues[0]) }
  }
  const verdicts = reading.meanings?.map((value) => validate({ value }, schema)) ?? []
  return verdicts.some((verdict) => 'value' in verdict) ? reading : (verdicts[0] ?? reading)
}

function parse(schema: z.ZodType, value: unknown): z.ZodSafeParseResult<unknown> {
  try {
    return schema.safeParse(value, MARK_UNWORDED)
  } catch (error) {
    if (!(error instanceof z.core.$ZodAsyncError)) throw error
    throw new TypeError(
      'The schema of a question is async. Move that part to its option "check", which runs as a task.',
    )
  }
}

function reasonFor(issue: z.core.$ZodIssue | undefined): Text {
  if (issue && issue.message !== UNWORDED) return issue.message
  if (issue?.path.length !== 0) return phrases.invalid
  switch (issue.code) {
    case 'invalid_type':
      return issue.expected === 'int' ? phrases.whole : phrases.invalid
    case 'not_multiple_of':
      return phrases.multipleOf({ step: issue.divisor })
    case 'invalid_format':
      return issue.format === 'email' ? phrases.sendEmail : phrases.invalid
    case 'invalid_value':
      return phrases.sendChoice({ choices: issue.values.map(String).join(', ') })
    case 'too_small':
      return limitReason(issue, issue.minimum, LOWER)
    case 'too_big':
      return limitReason(issue, issue.maximum, UPPER)
    default:
      return phrases.invalid
  }
}

const LOWER = {
  string: phrases.tooShort,
  array: phrases.tooFew,
  date: phrases.notBefore,
  at: phrases.atLeast,
  past: phrases.above,
}
const UPPER = {
  string: phrases.tooLong,
  array: phrases.tooMany,
  date: phrases.notAfter,
  at: phrases.atMost,
  past: phrases.below,
}

function limitReason(
  { origin, inclusive }: { readonly origin: string; readonly inclusive?: boolean },
  bound: number | bigint,
  wording: typeof LOWER,
): Text {
  if (origin === 'date') return wording.date({ limit: new Date(Number(bound)).toISOString().slice(0, 10) })
  // As a string, so that a year gets no thousands separator.
  const limit = String(bound)
  if (origin === 'string' || origin === 'array') return wording[origin]({ limit })
  return inclusive === false ? wording.past({ limit }) : wording.at({ limit })
}
