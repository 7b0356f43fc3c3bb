import { checkOptions, type Text } from 'statechat'
import { z } from 'zod'
import { choiceKind, yesNoKind } from '../ask/choice.ts'
import type { Kind } from '../ask/kind.ts'
import { coreOf, formatOf, layersOf, type Rule, rulesOf, type Schema } from '../ask/layers.ts'
import { dateKind, timeKind } from '../ask/moments.ts'
import type { AnyAskOptions } from '../ask/options.ts'
import { type Prompt, question } from '../ask/question.ts'
import { severalKind } from '../ask/several.ts'
import { BIGINT, EMAIL, NUMBER, PHONE, TEXT, typedKind } from '../ask/typed.ts'
import { inWords } from '../core/show.ts'
import { type Step, stepOf } from '../core/step.ts'
import { groupPart } from './call.ts'
import { repeatPart } from './repeat.ts'

/** The values of an enum, a literal or a union of them. */
function valuesOf(schema: Schema): (string | number)[] | undefined {
  const values = [...(coreOf(schema)._zod.values ?? [])].filter((value) => value !== undefined && value !== null)
  const plain = values.length > 0 && values.every((value) => typeof value === 'string' || typeof value === 'number')
  return plain ? values : undefined
}

function asDate(kind: Kind): Kind {
  const midnight = (day: unknown): Date => new Date(`${day}T00:00:00Z`)
  return {
    ...kind,
    is: (answer) => answer instanceof Date,
    read(...given) {
      const reading = kind.read(...given)
      if (reading && 'value' in reading) return { value: midnight(reading.value) }
      return reading && { ...reading, meanings: reading.meanings?.map(midnight) }
    },
  }
}

/** Text, unless the schema takes only the number that it spells. */
function textOrNumber(schema: z.ZodType): Kind {
  const text = typedKind(TEXT, {})
  const number = typedKind(NUMBER, {})
  return {
    ...text,
    read(...given) {
      const readings = [text.read(...given), number.read(...given)]
      return (
        readings.find((reading) => reading && 'value' in reading && schema.safeParse(reading.value).success) ??
        readings[0]
      )
    },
  }
}

function kindFor(schema: z.ZodType): Kind {
  const core = coreOf(schema)
  const values = valuesOf(core)
  const items = core instanceof z.ZodArray ? valuesOf(core.element) : undefined
  if (values) return choiceKind(values, {})
  if (items) return severalKind(items, { min: 0 })
  const { type } = core._zod.def
  const format = formatOf(core)
  if (type === 'number') return typedKind(NUMBER, {})
  if (type === 'bigint') return typedKind(BIGINT, {})
  if (type === 'boolean' || type === 'literal') return yesNoKind({})
  if (type === 'date') return asDate(dateKind({}))
  if (format === 'date') return dateKind({})
  if (format === 'time') return timeKind({})
  if (format === 'email') return typedKind(EMAIL, {})
  if (format === 'e164') return typedKind(PHONE, {})
  if (['string', 'template_literal'].includes(type)) return typedKind(TEXT, {})
  if (['union', 'intersection', 'any', 'unknown', 'custom', 'transform'].includes(type)) return textOrNumber(schema)
  throw new TypeError(
    `No question gives a value for a schema of type "${type}". Ask with ask.text and a transform, or use step.group.`,
  )
}

/** One question, of the kind that the schema calls for. A schema that can do without a value makes it optional. */
export function valueQuestion(prompt: Prompt, schema: z.ZodType, options: AnyAskOptions = {}): Step<never> {
  if (typeof schema?.safeParse !== 'function')
    throw new TypeError('ask.value was given no zod schema. Give one after the prompt.')
  const kind = kindFor(schema)
  const skippable = layersOf(schema).some(({ _zod }) =>
    ['optional', 'nullable', 'default', 'prefault'].includes(_zod.def.type),
  )
  const nothing = skippable && schema.safeParse(undefined).success ? undefined : null
  const skipped = skippable && schema.safeParse(nothing).success ? (): unknown => schema.parse(nothing) : undefined
  return question({ ...kind, skipped }, prompt, schema, { optional: skipped !== undefined, ...options })
}

function stepFor(name: string, schema: z.ZodType, given: Prompt | undefined): Step<never> {
  const layers = layersOf(schema)
  const core = coreOf(schema)
  const metas = layers.map((layer) => z.globalRegistry.get(layer))
  const label: Text | undefined = metas.find((meta) => meta?.title)?.title
  const prompt = given ?? metas.find((meta) => meta?.description)?.description ?? `${label ?? inWords(name)}?`
  const examples = metas.flatMap((meta) => (Array.isArray(meta?.examples) ? meta.examples.map(String) : []))
  const list = core instanceof z.ZodArray && !valuesOf(core.element)
  if (!list && !(core instanceof z.ZodObject)) return valueQuestion(prompt, schema, { label, examples })
  // Their parts are checked one at a time, so nothing may apply to the whole but a list's length.
  const checks = layers
    .flatMap(({ _zod }) => _zod.def.checks ?? [])
    .filter(({ _zod }) => !_zod.def.check.includes('length'))
  if (checks.length > 0 || layers.some(({ _zod }) => _zod.def.type === 'pipe')) throw wholeCheck(`The field "${name}"`)
  if (core instanceof z.ZodObject) return stepOf(groupPart(fieldSteps(core), { label }))
  const { length, minimum = length ?? 1, maximum = length }: Rule = Object.assign({}, ...rulesOf(core))
  const item = stepFor(name, (core as z.ZodArray<z.ZodType>).element, prompt)
  return stepOf(repeatPart(item, { min: Math.max(1, minimum), max: maximum, label }))
}

const wholeCheck = (what: string): TypeError =>
  new TypeError(
    `${what} has a refinement or transform of the whole, which no single question can apply. Put it on a field, or in a question's "check", which sees the other answers.`,
  )

/** A step for each field. A field's prompt is the given one, else its description, else its name. */
export function fieldSteps(
  schema: z.ZodObject,
  prompts: Readonly<Record<string, Prompt | undefined>> = {},
): Record<string, Step<never>> {
  if (!(schema instanceof z.ZodObject))
    throw new TypeError('ask.fields was given no z.object(). For one value, use ask.value.')
  if (schema._zod.def.checks?.length) throw wholeCheck('The object given to ask.fields')
  checkOptions('The prompts of ask.fields', prompts, Object.keys(schema.shape))
  const given = new Map(Object.entries(prompts))
  return Object.fromEntries(
    Object.entries(schema.shape).map(([name, field]) => [name, stepFor(name, field, given.get(name))]),
  )
}
