import type { z } from 'zod'

/** A list of names, a zod enum or a TypeScript enum. */
export type Order = readonly string[] | z.ZodEnum | Readonly<Record<string, string | number>>

/** A string member is named by its value, and a numeric one by its name. */
type Members<Enum> = { [Key in keyof Enum & string]: Enum[Key] extends string ? `${Enum[Key]}` : Key }[keyof Enum &
  string]

type NamesIn<Names> = Names extends readonly string[]
  ? Names[number]
  : Names extends z.ZodEnum<infer Enum>
    ? Members<Enum>
    : Members<Names>

type Differences<One, Other> = Exclude<One, Other> | Exclude<Other, One>

export type OrderCheck<All, Names> = Names extends undefined
  ? unknown
  : [Differences<`${keyof All & string}`, NamesIn<Names>>] extends [never]
    ? unknown
    : { readonly 'the steps and "order" differ in': Differences<`${keyof All & string}`, NamesIn<Names>> }

function namesIn(order: Order): readonly string[] {
  if (Array.isArray(order)) return order
  const members = Object.entries('safeParse' in order ? (order as z.ZodEnum).enum : order)
  // A numeric enum also maps each number back to its name.
  const numbers = members.flatMap(([, value]) => (typeof value === 'number' ? [String(value)] : []))
  return members
    .filter(([key]) => !numbers.includes(key))
    .map(([key, value]) => (typeof value === 'string' ? value : key))
}

export function inOrder(id: string, steps: object, order: Order | undefined): (readonly [string, unknown])[] {
  const given = new Map(Object.entries(steps))
  if (order === undefined) {
    const numeric = [...given.keys()].find((name) => /^\d+$/.test(name))
    if (numeric === undefined) return [...given]
    throw new TypeError(
      `Flow "${id}": JavaScript moves the key "${numeric}" out of its place. Name the step, or use numericFlow.`,
    )
  }
  const names = namesIn(order)
  if (names.length !== given.size || [...given.keys()].some((name) => !names.includes(name))) {
    throw new TypeError(
      `Flow "${id}": "order" has ${names.join(', ')}, and the steps are ${[...given.keys()].join(', ')}. Give one step for each name.`,
    )
  }
  return names.map((name) => [name, given.get(name)])
}
