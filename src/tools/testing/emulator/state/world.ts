import { randomInt } from 'node:crypto'
import type { User } from 'grammy/types'
import { type Clock, systemClock } from '../../../../clock.ts'
import type { EmulatorOptions } from '../options.ts'
import { resolveSettings, type Settings } from '../settings.ts'
import { Changes } from './changes.ts'
import type { QueuedUpdate, State } from './records.ts'

export const FRESH_UPDATE_IDS = { min: 2_000_001, max: 1_000_000_000 } as const

/** What every part of an emulator works on. */
export interface World {
  /** Replaced by a restore: hold keys into it, never its records. */
  state: State
  readonly clock: Clock
  readonly settings: Settings
  /** The bot as messages show it. */
  readonly bot: User
  readonly changes: Changes
  /** Called at once for each update that becomes ready to deliver. */
  readonly onQueued: ((entry: QueuedUpdate) => void)[]
  /** Cancels the timers of people's actions that are spread over time. */
  readonly timers: Set<() => void>
}

export function createWorld(options: EmulatorOptions): World {
  const settings = resolveSettings(options)
  const { id, first_name, username } = settings.me
  const nextId = options.firstUpdateId ?? randomInt(FRESH_UPDATE_IDS.min, FRESH_UPDATE_IDS.max)
  const state: State = {
    users: new Map(),
    chats: new Map(),
    usernames: new Map(),
    files: new Map(),
    queries: new Map(),
    payments: new Map(),
    polls: new Map(),
    inlineMessages: new Map(),
    businesses: new Map(),
    commands: new Map(),
    calls: [],
    claimed: new Set(),
    queue: { entries: [], head: 0, count: 0, bytes: 0, again: [], nextId, twice: false },
    flood: { sends: new Map(), until: 0 },
    serial: 0,
    userCount: 0,
    random: (options.seed ?? 0) % 2 ** 32,
  }
  const bot = { id, is_bot: true, first_name, username }
  const clock = options.clock ?? systemClock
  return { state, clock, settings, bot, changes: new Changes(), onQueued: [], timers: new Set() }
}

/** Never 0, even on a clock that starts there: that date marks an inaccessible message. */
export function unixTime(world: World): number {
  return Math.max(1, Math.floor(world.clock.now() / 1000))
}

/** A new id for a query, poll or album. Like Telegram's, it is digits that do not fit a number. */
export function nextStringId(world: World): string {
  return `4${String(++world.state.serial).padStart(18, '0')}`
}

/** A seeded whole number from `min` to `max`, from a linear congruential generator. */
export function draw(world: World, min: number, max: number): number {
  world.state.random = (Math.imul(world.state.random, 1_664_525) + 1_013_904_223) >>> 0
  return min + Math.floor((world.state.random / 2 ** 32) * (max - min + 1))
}

export function later(world: World, ms: number, action: () => void): void {
  const cancel = world.clock.after(ms, () => {
    world.timers.delete(cancel)
    action()
  })
  world.timers.add(cancel)
}

export function cancelTimers(world: World): void {
  for (const cancel of world.timers) cancel()
  world.timers.clear()
}
