import { tooManyRequests } from '../refusal.ts'
import type { Rate } from '../settings.ts'
import type { ChatKey, ChatRecord } from '../state/records.ts'
import type { World } from '../state/world.ts'

const WHOLE_BOT = 'bot'

/** Counts a send against the assumed rate limits, or refuses it with the time to wait. */
export function checkRate(world: World, chat: ChatRecord, paid: boolean): void {
  const { chatRate, groupRate, overallRate, floodWaitCovers } = world.settings
  if (!chatRate && !groupRate && !overallRate) return
  const { flood } = world.state
  const now = world.clock.now()
  const limits: [ChatKey, Rate | undefined][] = [
    [chat.key, chat.info.type === 'private' ? chatRate : groupRate],
    [WHOLE_BOT, paid ? undefined : overallRate],
  ]
  let freeAt = flood.until
  for (const [key, rate] of limits) {
    const earliest = rate && flood.sends.get(key)?.at(-rate.count)
    if (rate && earliest !== undefined) freeAt = Math.max(freeAt, earliest + rate.ms)
  }
  if (freeAt > now) {
    if (floodWaitCovers === 'bot') flood.until = freeAt
    throw tooManyRequests(Math.ceil((freeAt - now) / 1000))
  }
  for (const [key, rate] of limits) {
    if (rate) flood.sends.set(key, [...(flood.sends.get(key) ?? []), now].slice(-rate.count))
  }
}

/** The server spaces out large uploads of one size, and turns one away when five seconds' worth are waiting. */
export function checkUploadRate(world: World, size: number): void {
  if (size <= 100_000) return
  const { sends } = world.state.flood
  const now = world.clock.now()
  const [turn = 0] = sends.get(`upload ${size}`) ?? []
  if (turn > now + 5000) throw tooManyRequests(60)
  sends.set(`upload ${size}`, [Math.max(turn + Math.min(900, Math.max(200, size / 10_000)), now - 1000)])
}
