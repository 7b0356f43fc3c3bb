import type { Update } from 'grammy/types'
import { checkInteger, overTheWire } from '../checks.ts'
import { MAX_UPDATE_ID } from '../settings.ts'
import type { World } from '../state/world.ts'
import { adopt } from './adopt.ts'
import { deliverable, enqueue, redeliver, restartIds, setAllowed, takeAll } from './queue.ts'

/** The queue of updates that Telegram keeps for the bot. */
export interface EmulatorUpdates {
  /** The updates that the bot has not yet confirmed. */
  readonly pending: Update[]
  /** While this is on, each update that is queued is delivered twice, with the same id. */
  twice: boolean
  /** Sets `allowed_updates`, as a poll would. */
  allow(kinds: readonly string[]): void
  /** Returns all that is queued and confirms it, in place of polling. */
  take(): Update[]
  /** Delivers an update once more, with the same id. Default: the newest. */
  redeliver(update?: Update): void
  /** Continues from this id, as Telegram may after an idle week. Default: half of the next id. */
  restartIds(firstId?: number): void
}

export function updateControls(world: World): EmulatorUpdates {
  return {
    get pending() {
      return overTheWire([...deliverable(world)].map(({ update }) => update))
    },
    get twice() {
      return world.state.queue.twice
    },
    set twice(twice) {
      world.state.queue.twice = twice
    },
    allow: (kinds) => setAllowed(world, kinds),
    take: () => overTheWire(takeAll(world)),
    redeliver(update = world.state.queue.last?.update) {
      if (!update) throw new Error('There is no update to deliver again. Let a user act first, or pass an update.')
      redeliver(world, overTheWire(update))
    },
    restartIds(firstId = Math.ceil(world.state.queue.nextId / 2)) {
      checkInteger('The first update id', firstId, 1, MAX_UPDATE_ID)
      restartIds(world, firstId)
    },
  }
}

export function pushUpdate(world: World, given: object): Update | undefined {
  const fields = Object.entries(overTheWire(given)).filter(([key]) => key !== 'update_id')
  const [field] = fields
  if (!field || fields.length > 1) {
    const found = fields.map(([key]) => key).join(', ') || 'none'
    throw new TypeError(`An update holds one kind, such as { message: … }, and this one has ${found}. Push each apart.`)
  }
  adopt(world, ...field)
  return enqueue(world, ...field)
}
