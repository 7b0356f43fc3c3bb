import { type Packed, pack, unpack } from '../../format/codec.ts'
import type { StoredError } from '../../format/entry.ts'
import type { Reporter } from '../../observe/reporter.ts'

/** A task's error keeps its name, its message, and those fields that are text, numbers or booleans, such as `code`. */
export function storeError(reporter: Reporter, error: unknown): StoredError {
  const fields = Object.entries(typeof error === 'object' && error !== null ? error : {}).flatMap(
    ([name, value]): [string, Packed][] => {
      if (name === 'name' || name === 'message' || name === 'stack') return []
      if (typeof value === 'string') return [[name, reporter.redact(value)]]
      return typeof value === 'number' || typeof value === 'boolean' ? [[name, value]] : []
    },
  )
  return { ...reporter.summarise(error), fields: pack(Object.fromEntries(fields), 'error') }
}

export function reviveError({ name, message, stack, fields = {} }: StoredError): Error {
  return Object.assign(new Error(message), unpack(fields), { name, stack })
}
