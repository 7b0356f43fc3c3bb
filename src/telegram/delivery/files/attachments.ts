import { hash } from 'node:crypto'
import { mkdtemp, readFile, rm, stat } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { checkedPath, FILE_KEY, type StoredFile } from '../../../message/files.ts'
import type { OutgoingCall } from '../../../message/outgoing.ts'
import { MEDIA_METHODS } from '../../../message/send/media.ts'
import { download, tooLarge } from './download.ts'

const MOST_PHOTO_BYTES = 10 * 2 ** 20
/** Up to this size a file is known by its content, since a quick rewrite may leave its times as they were. */
const MOST_HASHED_BYTES = 2 ** 20
/** Telegram keeps these with the upload, and ignores them beside a `file_id`. */
const KEPT_WITH_FILE = [
  ...['duration', 'width', 'height', 'length', 'title', 'performer', 'emoji'],
  ...['supports_streaming', 'disable_content_type_detection'],
]

type Fields = Record<string, unknown>

/** One file of a call, and where it stands in the payload. */
export interface Attachment {
  readonly holder: Fields
  readonly field: string
  /** Set when it becomes a message's media, and so gets a `file_id`: the field of the message that will have it. */
  readonly kind: string | undefined
  /** Its message, among those of an album. */
  readonly index: number
  /** Equal for uploads that would give the same result. */
  readonly key: string
}

/** A call's files, checked and ready to upload. */
export class Attachments {
  /** A copy, in which each file is one that is at hand. */
  readonly payload: Fields
  readonly #method: string
  readonly #mostBytes: number
  #folder: string | undefined
  #downloads = 0

  constructor(method: string, payload: OutgoingCall['payload'], mostBytes: number) {
    this.payload = structuredClone(payload)
    this.#method = method
    this.#mostBytes = mostBytes
  }

  /** Throws when a file cannot be had, or is too large. */
  async open(holder: Fields = this.payload, index = 0): Promise<Attachment[]> {
    const attachments: Attachment[] = []
    const contents = new Map<string, string>()
    for (const [field, value] of Object.entries(holder)) {
      if (typeof value !== 'object' || value === null) continue
      if (FILE_KEY in value) contents.set(field, await this.#openFile(holder, field, value[FILE_KEY] as StoredFile))
      else attachments.push(...(await this.open(value as Fields, Array.isArray(holder) ? Number(field) : index)))
    }
    for (const [field, content] of contents) {
      const kind = this.#kindOf(holder, field)
      const key = JSON.stringify([kind, content, contents.get('thumbnail'), KEPT_WITH_FILE.map((name) => holder[name])])
      attachments.push({ holder, field, kind, index, key })
    }
    return attachments
  }

  async close(): Promise<void> {
    if (this.#folder) await rm(this.#folder, { recursive: true, force: true }).catch(() => {})
  }

  #kindOf(holder: Fields, field: string): string | undefined {
    if (field === 'media') return /^(sendMediaGroup|edit\w+Media)$/.test(this.#method) ? String(holder.type) : undefined
    return Reflect.get(MEDIA_METHODS, field) === this.#method ? field : undefined
  }

  /** Gives a text that changes with the file's name and content. */
  async #openFile(holder: Fields, field: string, file: StoredFile): Promise<string> {
    const isPhoto = (field === 'media' ? holder.type : field) === 'photo'
    const mostBytes = Math.min(this.#mostBytes, isPhoto ? MOST_PHOTO_BYTES : Number.POSITIVE_INFINITY)
    const name = file.name ?? ('path' in file ? basename(file.path) : undefined)
    const [ready, content] = await this.#fetch(file, name ?? '', mostBytes)
    holder[field] = { [FILE_KEY]: { ...ready, name } }
    return `${name} ${content}`
  }

  async #fetch(file: StoredFile, name: string, mostBytes: number): Promise<[StoredFile, content: string]> {
    if ('url' in file) {
      this.#folder ??= await mkdtemp(join(tmpdir(), 'statechat-'))
      const path = join(this.#folder, `file${this.#downloads++}`)
      return [{ path }, await download(file.url, name, path, mostBytes)]
    }
    if ('base64' in file) {
      if (Buffer.byteLength(file.base64, 'base64') > mostBytes) throw tooLarge('The file to send', mostBytes)
      return [file, hash('sha256', file.base64)]
    }
    const { size, ino, mtimeMs, ctimeMs } = await stat(checkedPath(file.path))
    if (size > mostBytes) throw tooLarge(`The file to send, ${file.path},`, mostBytes)
    if (size > MOST_HASHED_BYTES) return [file, [file.path, size, ino, mtimeMs, ctimeMs].join(' ')]
    return this.#fetch({ base64: await readFile(file.path, 'base64') }, name, mostBytes)
  }
}
