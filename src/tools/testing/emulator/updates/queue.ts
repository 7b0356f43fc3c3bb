import type { Update } from 'grammy/types'
import type { QueuedUpdate, QueueRecord } from '../state/records.ts'
import { draw, FRESH_UPDATE_IDS, type World } from '../state/world.ts'
import { isAllowed, isKnownKind, lifetimeOf } from './kinds.ts'

const MAX_PENDING = 100_000
const MAX_PENDING_BYTES = 128 * 2 ** 20
const WEEK = 7 * 86_400_000

/** Queues an update. Returns undefined if the bot did not ask for its kind, or the queue is full. */
export function enqueue(world: World, kind: string, body: unknown): Update | undefined {
  const { queue } = world.state
  if (!isAllowed(kind, queue.allowed)) return undefined
  const now = world.clock.now()
  if (queue.last && now - queue.last.at >= WEEK) {
    restartIds(world, draw(world, FRESH_UPDATE_IDS.min, FRESH_UPDATE_IDS.max))
  }
  const update: Update = { update_id: queue.nextId, [kind]: body }
  const entry = entryFor(world, kind, update)
  oldest(world)
  if (queue.count >= MAX_PENDING || queue.bytes + entry.bytes > MAX_PENDING_BYTES) return undefined
  entry.repeats = queue.twice ? 1 : 0
  queue.entries.push(entry)
  queue.nextId++
  queue.count++
  queue.bytes += entry.bytes
  queue.last = { update, at: now }
  announce(world, entry)
  return update
}

function entryFor(world: World, kind: string, update: Update): QueuedUpdate {
  const bytes = Buffer.byteLength(JSON.stringify(update))
  const expiresAt = world.clock.now() + lifetimeOf(world, kind)
  return { update, kind, bytes, expiresAt, repeats: 0, read: false, gone: false }
}

function announce(world: World, entry: QueuedUpdate): void {
  for (const listener of world.onQueued) listener(entry)
  world.changes.emit({ type: 'update', update: entry.update })
}

/** Takes an update out of the queue for good. */
export function discard(world: World, entry: QueuedUpdate): void {
  const { queue } = world.state
  if (entry.gone) return
  entry.gone = true
  const repeat = queue.again.indexOf(entry)
  if (repeat >= 0) {
    queue.again.splice(repeat, 1)
    return
  }
  queue.count--
  queue.bytes -= entry.bytes
}

/** The oldest update that is still pending. Expired ones before it are removed. */
export function oldest(world: World): QueuedUpdate | undefined {
  const { queue } = world.state
  const now = world.clock.now()
  compact(queue)
  for (let entry = queue.entries[queue.head]; entry; entry = queue.entries[++queue.head]) {
    if (entry.expiresAt < now) discard(world, entry)
    if (!entry.gone) return entry
  }
  return undefined
}

function compact(queue: QueueRecord): void {
  if (queue.entries.length < 2 * queue.count + 256) return
  queue.entries = queue.entries.filter((entry) => !entry.gone)
  queue.head = 0
}

/** What there is to deliver: repeats first, then the pending updates in order. */
export function* deliverable(world: World): Generator<QueuedUpdate> {
  oldest(world)
  const { again, entries, head } = world.state.queue
  const now = world.clock.now()
  yield* [...again]
  for (let index = head; index < entries.length; index++) {
    const entry = entries[index] as QueuedUpdate
    if (entry.expiresAt < now) discard(world, entry)
    if (!entry.gone) yield entry
  }
}

/** Removes a pending update that the bot has confirmed, keeping any repeats that are owed. */
export function confirm(world: World, entry: QueuedUpdate): void {
  discard(world, entry)
  for (let left = entry.repeats; left > 0; left--) world.state.queue.again.push({ ...entry, repeats: 0, gone: false })
}

export function dropPending(world: World): void {
  for (const entry of [...deliverable(world)]) discard(world, entry)
}

/** Hands over and confirms all there is, each repeat right after its original. */
export function takeAll(world: World): Update[] {
  const entries = [...deliverable(world)]
  for (const entry of entries) discard(world, entry)
  return entries.flatMap(({ update, repeats }) => Array<Update>(repeats + 1).fill(update))
}

export function redeliver(world: World, update: Update): void {
  const { queue } = world.state
  // A repeat that overtook its original would make a poller confirm updates that it never read.
  const pending = queue.entries.findLast((entry) => !entry.gone && entry.update.update_id === update.update_id)
  if (pending) {
    pending.repeats++
    return
  }
  const entry = entryFor(world, Object.keys(update).find((key) => key !== 'update_id') ?? '', update)
  queue.again.push(entry)
  announce(world, entry)
}

/** Starts a fresh queue. Updates that the bot has read are gone, and the others get new ids. */
export function restartIds(world: World, firstId: number): void {
  const { queue } = world.state
  queue.nextId = firstId
  for (const entry of [...deliverable(world)]) {
    if (entry.read) discard(world, entry)
    else if (!queue.again.includes(entry)) entry.update = { ...entry.update, update_id: queue.nextId++ }
  }
  if (queue.last) queue.last = { update: queue.last.update, at: world.clock.now() }
}

/** Applies an `allowed_updates` parameter. One that is absent or malformed changes nothing. */
export function setAllowed(world: World, names: unknown): void {
  if (!Array.isArray(names) || names.some((name) => typeof name !== 'string')) return
  const known = names.map((name: string) => name.toLowerCase()).filter(isKnownKind)
  world.state.queue.allowed = known.length > 0 ? [...new Set(known)] : undefined
}
