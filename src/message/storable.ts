import { InputFile } from 'grammy'
import { kindOf } from '../checks.ts'
import { FILE_KEY, MOST_STORED_BYTES, storedFile } from './files.ts'
import type { OutgoingCall } from './outgoing.ts'
import { wellFormed } from './resolve.ts'

const DEEPEST = 64
const MOST_CHARACTERS = 1024 * 1024

interface Walk {
  readonly method: string
  readonly path: (string | number)[]
  bytes: number
  characters: number
  files: boolean
}

function refuse({ method, path }: Walk, problem: string): never {
  throw new TypeError(`In the payload of ${method}, ${path.slice(0, 8).join('.')} ${problem}`)
}

function copyOfFile(file: InputFile, walk: Walk): unknown {
  walk.files = true
  const spend = (bytes: number): void => {
    walk.bytes += bytes
    if (walk.bytes <= MOST_STORED_BYTES) return
    throw new RangeError(
      `${walk.method} was given ${walk.bytes} bytes, and the outbox stores at most ${MOST_STORED_BYTES} (5 MiB) a reply. Give a path, a URL or a file_id, or upload it in a task.`,
    )
  }
  return { [FILE_KEY]: storedFile(file, spend) }
}

function copyAt(key: string | number, value: unknown, walk: Walk): unknown {
  if (walk.path.push(key) > DEEPEST) refuse(walk, 'is nested too deeply, or holds itself.')
  walk.characters += typeof value === 'string' ? value.length : 1
  if (walk.characters > MOST_CHARACTERS) refuse(walk, `takes it past the limit of ${MOST_CHARACTERS} characters.`)
  const copied = copy(value, walk)
  walk.path.pop()
  return copied
}

function copyOfFields(value: object, walk: Walk): Record<string, unknown> {
  const fields: Record<string, unknown> = {}
  for (const [key, field] of Object.entries(value)) {
    // Else data from a user, passed on in a payload, could name a local file.
    if (key === FILE_KEY || key === '__proto__') refuse(walk, `has the reserved key "${key}".`)
    // grammY's InlineQueryResultBuilder leaves its methods on a result.
    if (typeof field === 'function' && 'type' in value && 'id' in value) continue
    if (field !== undefined && field !== null) fields[key] = copyAt(key, field, walk)
  }
  return fields
}

function copy(value: unknown, walk: Walk): unknown {
  if (typeof value === 'string') return wellFormed(value)
  if (typeof value === 'boolean' || Number.isFinite(value)) return value
  if (Array.isArray(value)) return Array.from(value, (item, index) => copyAt(index, item, walk))
  if (value instanceof InputFile) return copyOfFile(value, walk)
  // Instances such as grammY's keyboards are their own fields. A Map, a Date or a Buffer is not.
  if (Object.prototype.toString.call(value) === '[object Object]') {
    if ('$text' in (value as object)) refuse(walk, 'is a value from fmt or t(). The Bot API takes a string there.')
    return copyOfFields(value as object, walk)
  }
  return refuse(walk, `is ${typeof value === 'number' ? value : kindOf(value)}, which is not JSON. Give plain data.`)
}

/** The call as plain JSON that shares nothing with the author's objects. */
export function storable(call: OutgoingCall): OutgoingCall {
  const walk: Walk = { method: call.method, path: [], bytes: 0, characters: 0, files: false }
  const payload = copyOfFields(call.payload, walk)
  return {
    ...call,
    payload,
    ...(call.otherwise && { otherwise: storable(call.otherwise) }),
    ...(walk.files && { files: true }),
  }
}
