import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { InputFile } from 'grammy'
import { kindOf } from '../checks.ts'

/**
 * A file to send. A string is a `file_id` or a URL for Telegram to fetch, and never a path. For a path or bytes, use
 * grammY's `InputFile`. A `URL` may also be a `file://` on the disk of a Bot API server in local mode. An answer to
 * `ask.photo` and its like can be given as it is, to the method of its type.
 */
export type FileSource<Type = string> = string | URL | InputFile | { readonly fileId: string; readonly type?: Type }

/** In a stored payload, `{ $file: StoredFile }` stands for an upload. */
export const FILE_KEY = '$file'

export type StoredFile = { readonly name?: string } & ({ path: string } | { url: string } | { base64: string })

export const MOST_STORED_BYTES = 5 * 1024 * 1024

/** As the Bot API takes it. */
export function bareFile(file: FileSource): string | InputFile {
  if (file instanceof URL) return file.href
  return typeof file === 'object' && file !== null && 'fileId' in file ? file.fileId : file
}

export function checkedFile(owner: string, given: FileSource): string | InputFile {
  const file = bareFile(given)
  // A string may have come from a user, who must not get to name a file on the server.
  if (given instanceof URL && given.protocol === 'file:') return file
  if (file instanceof InputFile || (typeof file === 'string' && /^([\w-]+|https?:\/\/\S+)$/i.test(file))) return file
  throw new TypeError(
    `The file of ${owner} is ${kindOf(file)}, but no file_id and no http(s) URL. For a path or bytes, give new InputFile(...) from grammy. For a file on a local Bot API server, give new URL('file:///...').`,
  )
}

export function checkedPath(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false })
  if (stats?.isFile() && stats.size > 0) return path
  const problem = stats ? (stats.isFile() ? 'is empty' : 'is not a file') : 'does not exist'
  throw new TypeError(`The file to send, ${path}, ${problem}. It must be in place until it has been delivered.`)
}

/** `spend` is told the bytes that are about to be stored, and throws when they are too many. */
export function storedFile(file: InputFile, spend: (bytes: number) => void): StoredFile {
  // grammY has no synchronous way to the source. A test notices if this field is renamed.
  const source: unknown = Reflect.get(file, 'fileData')
  // grammY writes the name into a header unquoted.
  const name = file.filename ? { name: file.filename.replace(/[\p{Cc};"]/gu, '_') } : {}
  if (typeof source === 'string') return { ...name, path: checkedPath(resolve(source)) }
  if (source instanceof Uint8Array) {
    if (source.length === 0) throw new RangeError('The file to send has no bytes, which Telegram refuses.')
    spend(source.length)
    return { ...name, base64: Buffer.from(source.buffer, source.byteOffset, source.length).toString('base64') }
  }
  if (source instanceof URL) {
    return {
      ...name,
      ...(source.protocol === 'file:' ? { path: checkedPath(fileURLToPath(source)) } : { url: source.href }),
    }
  }
  if (typeof source === 'object' && source !== null && 'url' in source) return { ...name, url: String(source.url) }
  throw new TypeError(
    'An InputFile of a stream or a function cannot wait in the outbox. Give it a path, a URL or bytes, or upload it in a task.',
  )
}

function inputFileOf(file: StoredFile): InputFile {
  if ('base64' in file) return new InputFile(Buffer.from(file.base64, 'base64'), file.name)
  return new InputFile('path' in file ? checkedPath(file.path) : { url: file.url }, file.name)
}

function revived(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) return value.map(revived)
  return FILE_KEY in value ? inputFileOf(value[FILE_KEY] as StoredFile) : withInputFiles({ ...value })
}

/** A stored payload as grammY takes it. Throws when a file given by path is gone, which no retry will mend. */
export function withInputFiles(payload: Readonly<Record<string, unknown>>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(payload).map(([key, value]) => [key, revived(value)]))
}
