import { z } from 'zod'
import { splitWords } from './command-words.ts'

type Schema = z.core.$ZodType

interface Parameter {
  readonly name: string
  readonly schema: Schema
}

/** How the text after a command is handed to a schema. */
export interface ArgumentReader {
  /** `<minutes> [reason]` */
  readonly syntax: string
  /** Arguments that may fit, to try on the schema. */
  readonly example: string
  read(text: string): unknown
}

/** The schema that sees the input first. */
function innermost(schema: Schema): Schema {
  const { def } = schema._zod
  if (def.type === 'pipe') return innermost((def as z.core.$ZodPipeDef).in)
  return 'innerType' in def ? innermost(def.innerType as Schema) : schema
}

const typeOf = (schema: Schema): string => innermost(schema)._zod.def.type

const choicesOf = (schema: Schema): string[] => [...(innermost(schema)._zod.values ?? [])].map(String)

function nameOf(schema: Schema): string {
  const described = z.globalRegistry.get(schema)?.description ?? z.globalRegistry.get(innermost(schema))?.description
  if (described) return described
  const inner = innermost(schema)
  if (inner instanceof z.ZodArray) return nameOf(inner.element)
  return choicesOf(schema).join('|') || (['number', 'date'].includes(typeOf(schema)) ? typeOf(schema) : 'text')
}

function syntaxOf({ name, schema }: Parameter): string {
  const shown = typeOf(schema) === 'array' ? `${name}…` : name
  return schema._zod.optin === undefined ? `<${shown}>` : `[${shown}]`
}

const SAMPLES = ['1', '10', '100', '1000', 'sample', 'true', '2030-01-02', 'a@example.com', 'https://example.com']

function sampleOf(schema: Schema): string {
  const inner = innermost(schema)
  if (inner instanceof z.ZodArray) return sampleOf(inner.element)
  const bounds: z.core.JSONSchema.JSONSchema =
    typeOf(inner) === 'number' ? z.toJSONSchema(inner, { unrepresentable: 'any' }) : {}
  const edges = [bounds.minimum, Number(bounds.exclusiveMinimum) + 1, bounds.maximum].filter(Number.isFinite)
  const candidates = [...choicesOf(schema), ...SAMPLES, ...edges.map(String)]
  const sample = candidates.find((candidate) => accepts(schema, candidate)) ?? ''
  return /\s/.test(sample) ? `"${sample}"` : sample
}

/** An author's transform may throw on a guess, which says only that the guess was wrong. */
export function accepts(schema: Schema, value: unknown): boolean {
  try {
    return z.safeParse(schema, value).success
  } catch {
    return false
  }
}

/** The last field takes all that is left: as words if it is an array, and otherwise as it was written. */
function readFields(fields: readonly Parameter[], text: string): object {
  const words = splitWords(text)
  return Object.fromEntries(
    fields.flatMap(({ name, schema }, index): [string, unknown][] => {
      const word = words[index]
      const isLast = index === fields.length - 1
      if (isLast && typeOf(schema) === 'array' && (word || schema._zod.optin === undefined)) {
        return [[name, words.slice(index).map(({ value }) => value)]]
      }
      if (!word) return []
      return [[name, isLast && words.length > fields.length ? text.slice(word.start).trim() : word.value]]
    }),
  )
}

export const wordsOf = (text: string): string[] => splitWords(text).map(({ value }) => value)

/** A tuple or an array gets the words, an object one word for each field, and any other schema the whole text. */
export function argumentReader(schema: Schema): ArgumentReader {
  const unnamed = (item: Schema): Parameter => ({ name: nameOf(item), schema: item })
  const reader = (parameters: readonly Parameter[], read: ArgumentReader['read']): ArgumentReader => ({
    syntax: parameters.map(syntaxOf).join(' '),
    example: parameters.map((parameter) => sampleOf(parameter.schema)).join(' '),
    read,
  })
  const inner = innermost(schema)
  if (inner instanceof z.ZodObject) {
    const fields = Object.entries<Schema>(inner.shape).map(([name, field]) => ({ name, schema: field }))
    return reader(fields, (text) => readFields(fields, text))
  }
  if (inner instanceof z.ZodTuple) {
    const { items, rest } = inner.def
    return reader([...items, ...(rest ? [z.optional(z.array(rest))] : [])].map(unnamed), wordsOf)
  }
  // With no text, undefined: `z.coerce.number()` would read '' as 0.
  return reader([unnamed(schema)], inner instanceof z.ZodArray ? wordsOf : (text) => text.trim() || undefined)
}
