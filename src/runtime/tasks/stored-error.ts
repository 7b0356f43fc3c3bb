import { type Packed, pack, unpack } from '../../format/codec.ts'
import type { StoredError } from '../../format/entry.ts'
import type { Reporter } from '../../observe/reporter.ts'

/** What is kept of each text, in an error that is past the limit. */
const SHORT_TEXT = 1000

const cut = (text: string): string =>
  text.length > SHORT_TEXT ? `${text.slice(0, SHORT_TEXT)}… (cut to fit "limits.snapshotBytes")` : text

/** A task's error keeps its name, its message, and those fields that are text, numbers or booleans, such as `code`. */
export function storeError(reporter: Reporter, error: unknown, limit: number): StoredError {
  const fields = Object.entries(typeof error === 'object' && error !== null ? error : {}).flatMap(
    ([name, value]): [string, Packed][] => {
      if (name === 'name' || name === 'message' || name === 'stack') return []
      if (typeof value === 'string') return [[name, reporter.redact(value)]]
      return typeof value === 'number' || typeof value === 'boolean' ? [[name, value]] : []
    },
  )
  const summary = reporter.summarise(error)
  const whole = { ...summary, fields: pack(Object.fromEntries(fields), 'error') }
  if (Buffer.byteLength(JSON.stringify(whole)) <= limit) return whole
  // Refusing it would hide why the task failed. A rejected array or buffer has a field for each item.
  const few = fields.slice(0, 20).map(([name, value]) => [cut(name), typeof value === 'string' ? cut(value) : value])
  return {
    name: cut(summary.name),
    message: cut(summary.message),
    stack: summary.stack && cut(summary.stack),
    fields: pack(Object.fromEntries(few), 'error'),
  }
}

export function reviveError({ name, message, stack, fields = {} }: StoredError): Error {
  return Object.assign(new Error(message), unpack(fields), { name, stack })
}
