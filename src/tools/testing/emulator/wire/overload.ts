import { sleep } from '../../../../clock.ts'
import { tooManyRequests } from '../refusal.ts'
import type { World } from '../state/world.ts'
import type { Method } from './exchange.ts'

const MAX_OPEN_IN_CHAT = 310
const MAX_OPEN = 1000
const MINUTE = 60_000

/** What a call gets from an overloaded server. */
export const turnAway: Method = async (world, _params, gone) => {
  await sleep(world.clock, 3000, gone())
  throw tooManyRequests(60)
}

/** Counts the calls that are waiting for their answer. A busier bot is allowed more. */
export class Overload {
  readonly #world: World
  readonly #openByChat = new Map<unknown, number>()
  #open = 0
  #minute = 0
  #updatesThisMinute = 0
  #updatesLastMinute = 0

  constructor(world: World) {
    this.#world = world
    world.onQueued.push(() => {
      this.#rollOver()
      this.#updatesThisMinute++
    })
  }

  isReached(chatId: unknown): boolean {
    if (this.#open < MAX_OPEN_IN_CHAT) return false
    if (chatId !== undefined && (this.#openByChat.get(chatId) ?? 0) >= MAX_OPEN_IN_CHAT) return true
    this.#rollOver()
    return this.#open > MAX_OPEN + Math.max(this.#updatesThisMinute, this.#updatesLastMinute)
  }

  track<T>(chatId: unknown, answer: Promise<T>): Promise<T> {
    this.#count(chatId, 1)
    return answer.finally(() => this.#count(chatId, -1))
  }

  #count(chatId: unknown, change: number): void {
    this.#open += change
    const open = (this.#openByChat.get(chatId) ?? 0) + change
    if (open > 0) this.#openByChat.set(chatId, open)
    else this.#openByChat.delete(chatId)
  }

  #rollOver(): void {
    const minute = Math.floor(this.#world.clock.now() / MINUTE)
    if (minute === this.#minute) return
    this.#updatesLastMinute = minute === this.#minute + 1 ? this.#updatesThisMinute : 0
    this.#updatesThisMinute = 0
    this.#minute = minute
  }
}
