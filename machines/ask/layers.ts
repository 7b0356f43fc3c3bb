import type { z } from 'zod'

export type Schema = z.core.$ZodType

const WRAPPERS = ['optional', 'nullable', 'default', 'prefault', 'nonoptional', 'readonly', 'catch']

/** The schema and those that it wraps, down to the one that sees the input first. */
export function layersOf(schema: Schema): Schema[] {
  const def = schema._zod.def as { type: string; innerType?: Schema; in?: Schema; getter?: () => Schema }
  const inner = WRAPPERS.includes(def.type) ? def.innerType : (def.in ?? def.getter?.())
  return inner ? [schema, ...layersOf(inner)] : [schema]
}

export const coreOf = (schema: Schema): Schema => layersOf(schema).at(-1) as Schema

export interface Rule {
  readonly format?: string
  readonly minimum?: number
  readonly maximum?: number
  readonly length?: number
}

export const rulesOf = ({ _zod: { def } }: Schema): Rule[] =>
  [def, ...(def.checks ?? []).map(({ _zod }) => _zod.def)] as Rule[]

/** Such as `email` or `url`. */
export const formatOf = (schema: Schema): string | undefined =>
  rulesOf(coreOf(schema)).find(({ format }) => format)?.format
