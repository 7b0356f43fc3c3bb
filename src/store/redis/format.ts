import { StoreMissing } from '../contract.ts'
import type { Shard } from './shard.ts'

const FORMAT_VERSION = 1

export const MOST_SHARDS = 256

/** Returns the number of shards that the store has. With `shardsIfNew`, it first records the format in an empty store. */
export async function agreeOnFormat(
  first: Shard,
  shardsIfNew: number | undefined,
  required: number | undefined,
): Promise<number> {
  const proposal = shardsIfNew === undefined ? '' : JSON.stringify({ version: FORMAT_VERSION, shards: shardsIfNew })
  const recorded = await first.run<string | null>('format', proposal)
  const prefix = first.prefix.replace(/\{0\}:$/, '')
  if (recorded === null) {
    throw new StoreMissing(`There is no store in Redis under ${prefix}. Run this with the bot's token and environment.`)
  }
  const { version, shards } = parse(recorded)
  const data = `The data in Redis under ${prefix}`
  if (typeof version === 'number' && version > FORMAT_VERSION) {
    throw new Error(
      `${data} has format version ${version}, and this release of statechat reads up to ${FORMAT_VERSION}. Upgrade statechat.`,
    )
  }
  if (version !== FORMAT_VERSION || !isShardCount(shards)) {
    throw new Error(`${data} is not statechat's, or its key ${first.prefix}format is damaged. Give another prefix.`)
  }
  if (required !== undefined && required !== shards) {
    throw new Error(
      `${data} was made with shards: ${shards}, and this bot has shards: ${required}. The number cannot change. Leave the option out, or start an empty store under another prefix.`,
    )
  }
  return shards
}

export const isShardCount = (value: unknown): value is number =>
  typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= MOST_SHARDS

function parse(text: string): { version?: unknown; shards?: unknown } {
  try {
    return JSON.parse(text) ?? {}
  } catch {
    return {}
  }
}
