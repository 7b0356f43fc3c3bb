import { z } from 'zod'

/** The longest text that a user can send. */
export const LONGEST_TEXT = 4096

const DAY_MS = 86_400_000

const FORMATS: Readonly<Record<string, string>> = {
  email: 'ann@example.com',
  uri: 'https://example.com',
  uuid: '3f2b8c1e-7d4a-4b6f-9a2e-5c8d1e0f7a3b',
  date: '2030-01-08',
  time: '10:00',
  'date-time': '2030-01-08T10:00:00Z',
  ipv4: '192.0.2.1',
  e164: '+15555550100',
}

const CANDIDATES = [...'a1A@.-_+ x0', ...Array.from({ length: 94 }, (_, code) => String.fromCharCode(code + 33)), 'я']
const ATOM = /^(\[(?:\\.|[^\]\\])*\]|\\[pP]\{[^}]*\}|\\.|.)(\{\d+,?\d*\}|[*+?])?\??/su

/** A text that a simple pattern matches: each first alternative, repeated as few times as it may be. */
export function textMatching(pattern: string): string | undefined {
  const repeats = (quantifier = '+'): number => (quantifier === '+' ? 1 : Number.parseInt(quantifier.slice(1), 10) || 0)
  const groups = [{ text: '', isFull: false }]
  try {
    for (let rest = pattern; rest !== ''; ) {
      const opening = /^\((\?(:|<\w+>))?/.exec(rest)?.[0]
      const [token = '', atom = '', quantifier] = opening ? [opening] : (ATOM.exec(rest) ?? [rest])
      rest = rest.slice(token.length)
      const closed = atom === ')' ? groups.pop()?.text : undefined
      const group = groups.at(-1) as (typeof groups)[number]
      if (opening) groups.push({ text: '', isFull: false })
      else if (atom === '|') group.isFull = true
      else if (!group.isFull && !['^', '$', '\\b'].includes(atom)) {
        const one =
          closed ?? [...CANDIDATES, atom].find((it) => new RegExp(`^${atom}$`, /\\p/i.test(atom) ? 'u' : '').test(it))
        group.text += (one ?? '').repeat(repeats(quantifier))
      }
    }
  } catch {
    return undefined
  }
  return groups[0]?.text
}

function numberSamples(schema: z.core.JSONSchema.BaseSchema): number[] {
  const bound = (...given: unknown[]): number | undefined =>
    given.find((it): it is number => typeof it === 'number' && Math.abs(it) < Number.MAX_SAFE_INTEGER)
  const low = bound(schema.exclusiveMinimum, schema.minimum)
  const high = bound(schema.exclusiveMaximum, schema.maximum)
  const step = schema.multipleOf ?? (schema.type === 'integer' ? 1 : 0.01)
  const typical =
    low !== undefined && high !== undefined ? (low + high) / 2 : (low ?? (high ?? 2 + 2 * step) - 4 * step) + 2 * step
  const inside = Math.round(typical / step) * step
  const edges = [low, high].flatMap((edge) => (edge === undefined ? [] : [edge, edge - step, edge + step]))
  const refused = [
    ...(schema.type === 'integer' || schema.multipleOf ? [inside + step / 2] : []),
    ...(low === undefined ? [0, -1] : []),
  ]
  return [inside, ...edges, ...refused].map((value) => Number(value.toFixed(8)))
}

function stringSamples({
  minLength = 0,
  maxLength,
  format,
  pattern,
  allOf = [],
}: z.core.JSONSchema.BaseSchema): string[] {
  const patterns = [pattern, ...allOf.map((part) => part.pattern)].flatMap((it) => (it && textMatching(it)) || [])
  const lengths = [minLength, minLength - 1, ...(maxLength === undefined ? [] : [maxLength, maxLength + 1])]
  return [
    ...(format !== undefined && Object.hasOwn(FORMATS, format) ? [FORMATS[format] as string] : patterns),
    ...lengths.filter((length) => length > 0 && length <= LONGEST_TEXT).map((length) => 'x'.repeat(length)),
  ]
}

function samplesOf(schema: z.core.JSONSchema.BaseSchema): unknown[] {
  const listed = schema.enum ?? (schema.const === undefined ? undefined : [schema.const])
  if (listed) return listed
  const options = schema.anyOf ?? schema.oneOf
  if (options) return options.flatMap(samplesOf)
  if (schema.type === 'number' || schema.type === 'integer') return numberSamples(schema)
  return schema.type === 'string' ? stringSamples(schema) : []
}

/** JSON Schema has no dates. */
function dateSamples(schema: z.ZodType): string[] {
  return (schema._zod.def.checks ?? [])
    .map((check): unknown => Object(check._zod.def).value)
    .flatMap((edge) => (edge instanceof Date ? [0, -DAY_MS, DAY_MS].map((shift) => edge.getTime() + shift) : []))
    .map((time) => new Date(time).toISOString().slice(0, 10))
}

const cache = new WeakMap<z.ZodType, string[]>()

/** Texts to type for a schema: a typical one, and those on and just past each boundary. */
export function schemaSamples(schema: z.ZodType): string[] {
  const derive = (): string[] => {
    const sides = (['input', 'output'] as const).map((io) => z.toJSONSchema(schema, { io, unrepresentable: 'any' }))
    return [...new Set([...sides.flatMap(samplesOf).map(String), ...dateSamples(schema)])].filter((text) => text !== '')
  }
  const samples = cache.get(schema) ?? derive()
  cache.set(schema, samples)
  return samples
}
