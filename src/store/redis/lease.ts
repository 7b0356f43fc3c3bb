import type { Lease } from '../contract.ts'
import type { Shard } from './shard.ts'

/** Only the holder changes a mailbox's outbox and records, so what it knows of them saves asking Redis. */
export interface RedisLease extends Lease {
  readonly shard: number
  readonly holder: string
  token: string
  outboxLength: number
  outboxPaused: boolean
  /** The key of the mailbox's one record; null if it has none; undefined if it has more, or we cannot tell. */
  onlyRecord: string | null | undefined
  committing: boolean
  /** The commits since the last answer, which Redis may or may not have applied. */
  unanswered: (readonly string[])[] | undefined
}

const KEEP_EVERY_MS = 500

/** Renews a lease that has one of these tokens, and tells whether it had. */
export const keepLease = async (shard: Shard, mailbox: string, ...tokens: string[]): Promise<boolean> =>
  (await shard.run<1 | null>('keep', mailbox, ...tokens)) === 1

/** Renews a lease while its holder cannot, since large values are on their way. Returns what ends that. */
export function keepRenewing(shard: Shard, mailbox: string, ...tokens: string[]): () => void {
  const timer = setInterval(() => keepLease(shard, mailbox, ...tokens).catch(() => {}), KEEP_EVERY_MS).unref()
  return () => clearInterval(timer)
}
