import type { Update } from 'grammy/types'
import { sleep } from '../../../../clock.ts'
import { Refusal } from '../refusal.ts'
import type { World } from '../state/world.ts'
import type { Params } from '../wire/params.ts'
import { confirm, deliverable, discard, oldest, setAllowed } from './queue.ts'

const MAX_BATCH_BYTES = 4 * 2 ** 20
const CONFLICT_PAUSE = 3000

interface Parked {
  readonly offset: number
  readonly limit: number
  readonly gone: AbortSignal
  /** Unparks the call and gives it this outcome. */
  finish(outcome: Update[] | Promise<never>): void
}

/** `getUpdates`, and the 409s that pollers and webhooks give each other. */
export class Polling {
  readonly #world: World
  #parked: Parked | undefined
  #previous: { offset: number; at: number } | undefined
  #lastConflictAt = Number.NEGATIVE_INFINITY
  #waking = false

  constructor(world: World) {
    this.#world = world
    world.onQueued.push(() => this.wake())
  }

  getUpdates(params: Params, gone: () => AbortSignal): Update[] | Promise<Update[]> {
    const world = this.#world
    if (world.state.webhook) {
      const advice = 'use deleteWebhook to delete the webhook first'
      return this.conflict(`can't use getUpdates method while webhook is active; ${advice}`, gone())
    }
    const offset = params.integer('offset') ?? 0
    let limit = params.clamped('limit', 1, 100, 100)
    let timeout = params.clamped('timeout', 0, 50, 0)
    setAllowed(world, params.lenientJson('allowed_updates'))

    const now = world.clock.now()
    if (this.#previous?.offset === offset) {
      if (now < this.#previous.at + 3000) timeout = Math.max(timeout, 3)
      if (now < this.#previous.at + 500) limit = 1
    }
    this.#previous = { offset, at: now }

    if (offset < 0) this.#keepNewest(-offset)
    const batch = this.#read(offset, limit)
    return batch.length > 0 || timeout === 0 ? batch : this.#park(offset, limit, timeout, gone())
  }

  /** Answers the parked call in a microtask, so that updates queued together arrive together. */
  wake(): void {
    if (!this.#parked || this.#waking) return
    this.#waking = true
    queueMicrotask(() => {
      this.#waking = false
      const parked = this.#parked
      const batch = parked ? this.#read(parked.offset, parked.limit) : []
      if (batch.length > 0) parked?.finish(batch)
    })
  }

  /** Ends the parked call, if there is one, with a 409. */
  terminate(reason: string): void {
    this.#parked?.finish(this.conflict(reason, this.#parked.gone))
  }

  conflict(reason: string, gone: AbortSignal): Promise<never> {
    const { clock } = this.#world
    const refusal = new Refusal(409, `Conflict: ${reason}`)
    if (clock.now() >= this.#lastConflictAt + CONFLICT_PAUSE) {
      this.#lastConflictAt = clock.now()
      return Promise.reject(refusal)
    }
    return sleep(clock, CONFLICT_PAUSE, gone).then(() => Promise.reject(refusal))
  }

  #keepNewest(count: number): void {
    for (const entry of [...deliverable(this.#world)].slice(0, -count)) discard(this.#world, entry)
  }

  #read(offset: number, limit: number): Update[] {
    const world = this.#world
    const { queue } = world.state
    if (offset <= queue.nextId + 10) {
      for (let entry = oldest(world); entry && entry.update.update_id < offset; entry = oldest(world)) {
        confirm(world, entry)
      }
    }
    const batch: Update[] = []
    let bytes = 0
    for (const entry of deliverable(world)) {
      bytes += entry.bytes
      if (batch.length === limit || (batch.length > 0 && bytes > MAX_BATCH_BYTES)) break
      batch.push(entry.update)
      entry.read = true
      // A repeat lies below the offset, so no later call can confirm it.
      if (entry === queue.again[0]) discard(world, entry)
    }
    return batch
  }

  #park(offset: number, limit: number, seconds: number, gone: AbortSignal): Promise<Update[]> {
    this.terminate('terminated by other getUpdates request; make sure that only one bot instance is running')
    if (gone.aborted) return Promise.resolve([])
    return new Promise((resolve) => {
      const giveUp = (): void => finish([])
      const cancel = this.#world.clock.after(seconds * 1000, giveUp)
      const finish: Parked['finish'] = (outcome) => {
        cancel()
        gone.removeEventListener('abort', giveUp)
        this.#parked = undefined
        resolve(outcome)
      }
      gone.addEventListener('abort', giveUp)
      this.#parked = { offset, limit, gone, finish }
    })
  }
}
