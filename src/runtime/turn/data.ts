import { type Packed, pack, unpack } from '../../format/codec.ts'
import { unseal } from '../../format/envelope.ts'
import { keyPart } from '../../format/ids.ts'
import { RECORD, SHARED } from '../../format/names.ts'
import type { Timed } from '../../format/timed.ts'
import type { TurnData } from '../../routing/turn.ts'
import type { Workspace } from './workspace.ts'

export function checkSize(text: string, what: string, limit: number): void {
  // Most texts are settled by their length, with no need to count bytes.
  if (text.length * 3 <= limit) return
  const bytes = Buffer.byteLength(text)
  if (bytes <= limit) return
  throw new RangeError(
    `${what} takes ${bytes} bytes, past the limit of ${limit}. Keep large data in your own database and only its id here, or raise "limits.snapshotBytes".`,
  )
}

export function turnData(workspace: Workspace): TurnData {
  const { worker, box, draft, locks, now } = workspace
  const packed = (key: string, value: unknown): Packed | undefined => {
    if (value === undefined) return undefined
    const result = pack(value, `The data "${key}": value`)
    checkSize(JSON.stringify(result), `The data "${key}"`, worker.limits.snapshotBytes)
    return result
  }
  const opened = (value: Packed | undefined): unknown => (value === undefined ? undefined : unpack(value))
  const until = (ttlMs: number | undefined): number | undefined =>
    ttlMs === undefined ? undefined : Math.ceil(now + ttlMs)
  return {
    async getLocal(name) {
      const key = RECORD.data + keyPart(name)
      await box.load([key])
      const text = draft.records.has(key) ? draft.records.get(key) : box.get(key)
      const record = text ? unseal<Timed<Packed>>(text) : undefined
      return record && (record.due ?? Number.POSITIVE_INFINITY) > now ? unpack(record.value) : undefined
    },
    setLocal(name, value, ttlMs) {
      const key = RECORD.data + keyPart(name)
      if (value === undefined) draft.remove(key)
      else draft.put(key, { value: packed(name, value), due: until(ttlMs) })
    },
    async getShared(name, options) {
      const key = SHARED.data(name)
      const written = draft.sharedWrites.get(key)
      if (written) return opened(written.value)
      return opened((await (options?.lock || locks.holds(key) ? workspace.lock(key) : worker.cells.get(key))).value)
    },
    setShared(name, value, ttlMs) {
      const key = SHARED.data(name)
      if (!locks.holds(key)) throw new Error(`The shared value "${name}" was written without its lock.`)
      draft.sharedWrites.set(key, { value: packed(name, value), until: until(ttlMs) })
    },
    async swapShared(name, change, ttlMs) {
      const cell = await worker.cells.change(SHARED.data(name), (current) => {
        const value = packed(name, change(opened(current.value)))
        if (ttlMs === undefined && JSON.stringify(value) === JSON.stringify(current.value)) return current
        return { ...current, value, until: ttlMs === undefined ? undefined : worker.clock.now() + ttlMs }
      })
      return opened(cell.value)
    },
  }
}
