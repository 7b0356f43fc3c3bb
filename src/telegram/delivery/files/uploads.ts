import { setMaxListeners } from 'node:events'
import { GrammyError } from 'grammy'
import { type Clock, monotonic, sleep } from '../../../clock.ts'
import type { ActivityScope } from '../../../kernel/activity.ts'
import { FILE_KEY } from '../../../message/files.ts'
import type { OutgoingCall } from '../../../message/outgoing.ts'
import type { Outcome } from '../request.ts'
import { type Attachment, Attachments } from './attachments.ts'

const MOST_REMEMBERED = 1000
/** One chat's slow upload holds up the others that wait for its `file_id` for this long, and then another one tries. */
const PATIENCE_MS = 5000
const ABOUT_THE_FILE = /file|MEDIA_(EMPTY|INVALID)|(PHOTO|DOCUMENT)_INVALID/i

type Send = (payload: OutgoingCall['payload'], uploads: boolean) => Promise<Outcome | undefined>

interface Upload {
  readonly since: number
  readonly done: AbortController
}

/** Uploads each file once, and from then on sends its `file_id`. */
export class Uploads {
  readonly #clock: Clock
  readonly #mostBytes: number
  /** The least recently used first. Null for a file that Telegram gave no id of the kind that it was sent as. */
  readonly #ids = new Map<string, string | null>()
  readonly #underWay = new Map<string, Upload>()

  constructor(clock: Clock, mostBytes: number) {
    this.#clock = clock
    this.#mostBytes = mostBytes
  }

  /** Throws when a file cannot be had, or is too large. */
  async send(
    method: string,
    payload: OutgoingCall['payload'],
    scope: ActivityScope,
    send: Send,
  ): Promise<Outcome | undefined> {
    const attachments = new Attachments(method, payload, this.#mostBytes)
    try {
      const files = await attachments.open()
      const { outcome, reused } = await this.#sendOnce(attachments.payload, files, scope, send)
      if (reused.size === 0 || !isAboutTheFile(outcome)) return outcome
      // Others may have put a new id in its place already.
      for (const [{ key }, id] of reused) if (this.#ids.get(key) === id) this.#ids.delete(key)
      return (await this.#sendOnce(attachments.payload, files, scope, send)).outcome
    } finally {
      await attachments.close()
    }
  }

  async #sendOnce(
    payload: OutgoingCall['payload'],
    files: readonly Attachment[],
    scope: ActivityScope,
    send: Send,
  ): Promise<{ outcome: Outcome | undefined; reused: Map<Attachment, string> }> {
    const media = files.filter(({ kind }) => kind !== undefined)
    for (let wait = this.#awaitOthers(media); wait; wait = this.#awaitOthers(media)) await scope.waitFor(wait)
    const reused = new Map<Attachment, string>()
    const upload = { since: monotonic(this.#clock), done: new AbortController() }
    for (const file of media) {
      const id = this.#ids.get(file.key)
      if (id) reused.set(file, id)
      else this.#underWay.set(file.key, upload)
    }
    try {
      const withIds = replaced(payload, reused)
      const outcome = await send(withIds, JSON.stringify(withIds).includes(`"${FILE_KEY}":`))
      if (outcome && !outcome.failure)
        for (const file of media) this.#remember(file.key, reused.get(file) ?? idIn(outcome.result, file))
      return { outcome, reused }
    } finally {
      for (const { key } of media) if (this.#underWay.get(key) === upload) this.#underWay.delete(key)
      upload.done.abort()
    }
  }

  #awaitOthers(media: readonly Attachment[]): Promise<void> | undefined {
    for (const { key } of media) {
      const upload = this.#ids.has(key) ? undefined : this.#underWay.get(key)
      const leftMs = upload ? upload.since + PATIENCE_MS - monotonic(this.#clock) : 0
      if (!upload || leftMs <= 0) continue
      // Any number of chats may wait for one upload.
      setMaxListeners(0, upload.done.signal)
      return sleep(this.#clock, leftMs, upload.done.signal)
    }
    return undefined
  }

  #remember(key: string, id: string | null): void {
    this.#ids.delete(key)
    this.#ids.set(key, id)
    if (this.#ids.size > MOST_REMEMBERED) this.#ids.delete(this.#ids.keys().next().value as string)
  }
}

function replaced<Value>(value: Value, ids: ReadonlyMap<Attachment, string>): Value {
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) return value.map((item) => replaced(item, ids)) as Value
  const fields = Object.fromEntries(Object.entries(value).map(([field, inner]) => [field, replaced(inner, ids)]))
  for (const [{ holder, field }, id] of ids)
    if (holder === value) Object.assign(fields, { [field]: id, thumbnail: undefined })
  return fields as Value
}

function idIn(result: unknown, { kind = '', index }: Attachment): string | null {
  // A photo comes in several sizes, the largest last.
  const { file_id: id } = Object([Object([result].flat()[index])[kind]].flat().at(-1))
  return typeof id === 'string' ? id : null
}

function isAboutTheFile(outcome: Outcome | undefined): boolean {
  const { error } = Object(outcome)
  return error instanceof GrammyError && error.error_code === 400 && ABOUT_THE_FILE.test(error.description)
}
