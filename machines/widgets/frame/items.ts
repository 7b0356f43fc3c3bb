import type { Text } from 'statechat'
import { isText, type Rule, rule } from './options.ts'
import type { FromInput } from './types.ts'

type ItemValue = string | number | boolean

/** A string or a number is its own label. */
type Item = ItemValue | Labelled<ItemValue>

/** A list of items, or labels by value. */
export type Items = readonly Item[] | Readonly<Record<string, Text>>

export type ValueIn<Given> = Given extends readonly (infer Each)[]
  ? Each extends Labelled<infer Value>
    ? Value
    : Each
  : `${keyof Given & (string | number)}`

interface Labelled<Value> {
  readonly value: Value
  readonly label: Text
}

// Telegram takes 100 buttons, and some are the widget's own.
const MOST_ITEMS = 90

export const labelled = <Given extends Items>(items: Given): Labelled<ValueIn<Given>>[] =>
  Array.isArray(items)
    ? items.map((item) => (typeof item === 'object' ? item : { value: item, label: String(item) }))
    : Object.entries(items).map(([value, label]) => ({ value: value as ValueIn<Given>, label }))

/** Whether the value is that of an item, as far as that is known with no input. */
export const isOffered = (items: FromInput<Items, never>, value: unknown): boolean =>
  typeof items === 'function' ? isValue(value) : labelled(items).some((item) => item.value === value)

const isValue = (value: unknown): boolean => ['string', 'boolean'].includes(typeof value) || Number.isFinite(value)

function areItems(items: unknown): boolean {
  if (!rule.object.fits(items) || (Array.isArray(items) && items.includes(null))) return false
  const all = labelled(items as Items)
  if (all.length < 1 || all.length > MOST_ITEMS) return false
  const distinct = new Set(all.map(({ value }) => value)).size === all.length
  return distinct && all.every(({ value, label }) => isValue(value) && isText(label))
}

export const ITEM_RULES = {
  items: rule.required(
    rule.fromInput({
      fits: areItems,
      expected: `1 to ${MOST_ITEMS} different strings, numbers or { value, label }, or labels by value. For more, use widget.list`,
    }),
  ),
  columns: rule.whole(1, 8),
}

export const VALUE_RULE: Rule = { fits: isValue, expected: 'the value of an item' }
