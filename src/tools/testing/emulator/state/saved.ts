import { deserialize, serialize } from 'node:v8'
import type { State } from './records.ts'
import type { World } from './world.ts'

const FORMAT = 'statechat emulator 1'

export function saveState(world: World): Uint8Array {
  return serialize({ format: FORMAT, botId: world.bot.id, state: world.state })
}

export function restoreState(world: World, bytes: Uint8Array): void {
  const saved = read(bytes)
  if (saved?.format !== FORMAT || !saved.state) {
    throw new TypeError('This is not a saved emulator. Pass restore() the bytes that save() returned, unchanged.')
  }
  if (saved.botId !== world.bot.id) {
    throw new TypeError(`This state was saved for bot ${saved.botId}. Restore it into an emulator with the same token.`)
  }
  // A bot that has seen later ids would take new updates under those ids for duplicates.
  const { queue } = world.state
  if (queue.last) saved.state.queue.nextId = Math.max(saved.state.queue.nextId, queue.nextId)
  world.state = saved.state
}

function read(bytes: Uint8Array): { format?: unknown; botId?: number; state?: State } | undefined {
  try {
    // File contents come back as views into the input, so the input is copied.
    return deserialize(Buffer.from(bytes))
  } catch {
    return undefined
  }
}
