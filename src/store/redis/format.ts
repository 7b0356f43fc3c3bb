import type { Shard } from './shard.ts'

const FORMAT_VERSION = 1

export const MOST_SHARDS = 256

/** Records the format in an empty store, and returns the number of shards that the store has. */
export async function agreeOnFormat(first: Shard, shardsIfNew: number, required: number | undefined): Promise<number> {
  const recorded = await first.run<string>('format', JSON.stringify({ version: FORMAT_VERSION, shards: shardsIfNew }))
  const { version, shards } = parse(recorded)
  const data = `The data in Redis under ${first.prefix.replace(/\{0\}:$/, '')}`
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
