export type Plain = null | boolean | number | string | Plain[] | { [key: string]: Plain }

/** A value as JSON can hold it, for a person to read: nothing that a context may keep is lost to `{}`, or throws. */
export function plain(value: unknown, ancestors: readonly object[] = []): Plain {
  switch (typeof value) {
    case 'string':
    case 'boolean':
      return value
    case 'number':
      return Number.isFinite(value) ? value : String(value)
    case 'undefined':
      return null
    case 'function':
      return '[function]'
    case 'object':
      if (value === null) return null
      return ancestors.includes(value) ? '[circular]' : plainObject(value, [...ancestors, value])
    default:
      return String(value)
  }
}

function plainObject(value: object, ancestors: readonly object[]): Plain {
  if (value instanceof Date) return value.toJSON()
  if (value instanceof Uint8Array) return `[${value.length} bytes]`
  if (value instanceof Error) return { name: value.name, message: value.message }
  if (Array.isArray(value) || value instanceof Set) return Array.from(value, (item) => plain(item, ancestors))
  if ('getSnapshot' in value && typeof value.getSnapshot === 'function' && 'id' in value) return `[actor ${value.id}]`
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value)
  return Object.fromEntries(
    entries
      .filter(([, item]) => item !== undefined)
      .map(([key, item]) => [
        typeof key === 'object' ? JSON.stringify(plain(key, ancestors)) : String(key),
        plain(item, ancestors),
      ]),
  )
}
