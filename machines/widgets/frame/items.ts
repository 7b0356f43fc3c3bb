import type { Text } from 'statechat'
import { isText, type Rule, rule } from './options.ts'

export type ItemValue = string | number | boolean

/** A string or a number is its own label. */
export type Item<Value extends ItemValue> = Value | { readonly value: Value; readonly label: Text }

interface Labelled<Value> {
  readonly value: Value
  readonly label: Text
}

// Telegram takes 100 buttons, and some are the widget's own.
const MOST_ITEMS = 90

export const labelled = <Value extends ItemValue>(items: readonly Item<Value>[]): Labelled<Value>[] =>
  items.map((item) => (typeof item === 'object' ? item : { value: item, label: String(item) }))

const isValue = (value: unknown): boolean => ['string', 'boolean'].includes(typeof value) || Number.isFinite(value)

function areItems(items: unknown): boolean {
  if (!Array.isArray(items) || items.length < 1 || items.length > MOST_ITEMS || items.includes(null)) return false
  const all = labelled<ItemValue>(items)
  const distinct = new Set(all.map(({ value }) => value)).size === all.length
  return distinct && all.every(({ value, label }) => isValue(value) && isText(label))
}

export const ITEM_RULES = {
  items: rule.required(
    rule.fromInput({
      fits: areItems,
      expected: `1 to ${MOST_ITEMS} different strings, numbers or { value, label }. For more, use widget.list`,
    }),
  ),
  columns: rule.whole(1, 8),
}

export const VALUE_RULE: Rule = { fits: isValue, expected: 'the value of an item' }
