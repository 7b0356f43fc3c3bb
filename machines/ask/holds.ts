import type { z } from 'zod'
import type { Kind } from './kind.ts'

interface Def {
  readonly type: string
  readonly innerType?: z.core.$ZodType
  readonly out?: z.core.$ZodType
  readonly coerce?: boolean
  readonly checks?: readonly z.core.$ZodCheck[]
}

const PRIMITIVES = ['string', 'number', 'boolean', 'bigint']

/** The schema and those that it wraps, down to the one that makes its output. */
function outputLayers(schema: z.core.$ZodType): z.core.$ZodType[] {
  const { innerType, out } = schema._zod.def as Def
  const inner = innerType ?? out
  return inner ? [schema, ...outputLayers(inner)] : [schema]
}

/** What can be told of a question's answers without asking it. */
export interface Answering {
  /** Whether the question could have given this. Only the type is checked, since limits may move with the time. */
  readonly holds: (answer: unknown) => boolean
  /** Whether it may turn an answer into undefined. */
  readonly blank: boolean
}

export function answering(kind: Kind, schema: z.ZodType | undefined): Answering {
  if (!schema) return { holds: kind.is, blank: false }
  const layers = outputLayers(schema)
  const defs = layers.map(({ _zod }) => _zod.def as Def)
  const has = (...types: string[]): boolean => defs.some(({ type }) => types.includes(type))
  const { values, def } = (layers.at(-1) as z.core.$ZodType)._zod
  const isOfType = values
    ? (answer: unknown) => values.has(answer as never)
    : PRIMITIVES.includes(def.type)
      ? (answer: unknown) => typeof answer === def.type
      : def.type === 'date' && ((answer: unknown) => answer instanceof Date)
  if (!isOfType || has('catch', 'success')) return { holds: () => true, blank: true }
  const changesIt =
    has('pipe', 'default', 'prefault') ||
    defs.some(({ coerce, checks }) => coerce || checks?.some(({ _zod }) => _zod.def.check === 'overwrite'))
  return {
    holds: (answer) => (answer === null ? has('nullable') : isOfType(answer) && (changesIt || kind.is(answer))),
    blank: has('pipe') && has('optional'),
  }
}
