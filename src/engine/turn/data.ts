import type { TurnData } from '../../chart/turn.ts'
import { type Packed, pack, unpack } from '../../kernel/codec.ts'
import { keyPart, type Timed, unseal } from '../../kernel/format.ts'
import { RECORD, SHARED } from '../../kernel/names.ts'
import type { TurnContext } from './context.ts'
import { checkSize } from './limits.ts'

export function turnData(turn: TurnContext): TurnData {
  const { kernel, box, draft, now } = turn
  const packed = (key: string, value: unknown): Packed | undefined => {
    if (value === undefined) return undefined
    const result = pack(value, `The data "${key}": value`)
    checkSize(JSON.stringify(result), `The data "${key}"`, kernel.limits.snapshotBytes)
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
      return opened((await (options?.lock || turn.holds(key) ? turn.lock(key) : kernel.shared.get(key))).value)
    },
    setShared(name, value, ttlMs) {
      const key = SHARED.data(name)
      if (!turn.holds(key)) throw new Error(`The shared value "${name}" was written without its lock.`)
      draft.sharedWrites.set(key, { value: packed(name, value), until: until(ttlMs) })
    },
    async swapShared(name, change, ttlMs) {
      const sharedValue = await kernel.shared.change(SHARED.data(name), (current) => {
        const value = packed(name, change(opened(current.value)))
        if (ttlMs === undefined && JSON.stringify(value) === JSON.stringify(current.value)) return current
        return { ...current, value, until: ttlMs === undefined ? undefined : kernel.clock.now() + ttlMs }
      })
      return opened(sharedValue.value)
    },
  }
}
