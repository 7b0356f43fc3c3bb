/** Names in Redis. They are part of the stored format, and so is `shardOf`. */
export interface Keys {
  readonly channel: string
  /** What every key of a shard starts with. The braces are its hash tag. */
  shard(index: number): string
}

export function keysFor(prefix: string, namespace: string): Keys {
  const root = `${prefix}:${encodeURIComponent(namespace)}:`
  return { channel: `${root}wake`, shard: (index) => `${root}{${index}}:` }
}

/** FNV-1a over UTF-16 code units, folded, since its low bits alone mix poorly. */
export function shardOf(name: string, shards: number): number {
  if (shards === 1) return 0
  let hash = 0x811c9dc5
  for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193)
  return ((hash ^ (hash >>> 16)) >>> 0) % shards
}

export const escapeGlob = (text: string): string => text.replace(/[\\*?[\]]/g, '\\$&')
