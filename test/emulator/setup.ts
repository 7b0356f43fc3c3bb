import { Api, GrammyError } from 'grammy'
import { onTestFinished, vi } from 'vitest'
import type { Clock } from '../../src/clock.ts'
import { type Duration, milliseconds } from '../../src/duration.ts'
import { createEmulator, type EmulatorOptions } from '../../src/tools/testing/emulator/index.ts'

/** A clock that moves only when told to. */
export class ManualClock implements Clock {
  #now = Date.UTC(2026, 0, 1)
  #timers = new Set<{ at: number; callback: () => void }>()

  now() {
    return this.#now
  }

  after(ms: number, callback: () => void) {
    const timer = { at: this.#now + ms, callback }
    this.#timers.add(timer)
    return () => void this.#timers.delete(timer)
  }

  /** The time left on each timer, shortest first. */
  get waits() {
    return [...this.#timers].map(({ at }) => at - this.#now).sort((a, b) => a - b)
  }

  advance(duration: Duration) {
    const end = this.#now + milliseconds(duration)
    for (;;) {
      const [due] = [...this.#timers].filter(({ at }) => at <= end).sort((a, b) => a.at - b.at)
      if (!due) break
      this.#timers.delete(due)
      this.#now = due.at
      due.callback()
    }
    this.#now = end
  }
}

/** An emulator on a real port and a manual clock, with grammY's stock client. */
export async function start(options: EmulatorOptions = {}) {
  const clock = new ManualClock()
  const emulator = createEmulator({ clock, firstUpdateId: 1000, ...options })
  const root = await emulator.listen()
  onTestFinished(() => emulator.close())
  const api = new Api(emulator.token, { apiRoot: root })
  /** For what grammY's types do not allow. */
  const raw = (method: string, payload: object = {}) => api.raw[method](payload)
  return { emulator, clock, root, api, raw, user: emulator.user() }
}

/** The code and description with which a call is refused. */
export async function refusal(call: Promise<unknown>) {
  const outcome = await call.then(
    (result) => new Error(`The call succeeded with ${JSON.stringify(result)}`),
    (error) => error,
  )
  if (outcome instanceof GrammyError) return `${outcome.error_code} ${outcome.description}`
  throw outcome
}

export function until<T>(condition: () => T) {
  return vi.waitUntil(condition, { timeout: 30_000, interval: 2 })
}

export function buttons(...labels: string[]) {
  return { reply_markup: { inline_keyboard: [labels.map((text) => ({ text, callback_data: `data:${text}` }))] } }
}
