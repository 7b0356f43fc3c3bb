import { inspect } from 'node:util'
import type { ValueView } from '../view.ts'

const MAX = { depth: 8, values: 1000, text: 500 } as const

function entriesOf(value: object): [string, unknown][] | undefined {
  if (value instanceof Map) return [...value].map(([key, item]) => [typeof key === 'string' ? key : inspect(key), item])
  if (value instanceof Set || Array.isArray(value)) return Object.entries([...value])
  return [Object.prototype, null].includes(Object.getPrototypeOf(value)) ? Object.entries(value) : undefined
}

function summaryOf(value: object, size: number): string {
  if (Array.isArray(value)) return size === 0 ? '[]' : `[${size}]`
  if (value instanceof Map || value instanceof Set) return `${value.constructor.name}(${size})`
  return size === 0 ? '{}' : `{${size}}`
}

/** A context as a tree of texts, cut off where it is very large. */
export function valueViewOf(root: unknown): ValueView {
  let left: number = MAX.values
  const view = (value: unknown, depth: number): ValueView => {
    if (typeof value === 'string')
      return { kind: 'string', text: JSON.stringify(value.slice(0, MAX.text)) + (value.length > MAX.text ? '…' : '') }
    if (typeof value !== 'object' || value === null)
      return { kind: ['number', 'bigint', 'boolean'].includes(typeof value) ? 'number' : 'other', text: inspect(value) }
    if ('getSnapshot' in value && 'id' in value) return { kind: 'other', text: `actor ${String(value.id)}` }
    const all = entriesOf(value)
    if (!all) return { kind: 'other', text: inspect(value, { depth: 0, maxArrayLength: 16 }).slice(0, MAX.text) }
    const shown = all.slice(0, depth < MAX.depth ? Math.max(0, left) : 0)
    left -= shown.length
    const entries = shown.map(([key, item]): [string, ValueView] => [key, view(item, depth + 1)])
    if (shown.length < all.length) entries.push(['…', { kind: 'other', text: `${all.length - shown.length} more` }])
    return { kind: 'object', text: summaryOf(value, all.length), entries }
  }
  return view(root, 0)
}
