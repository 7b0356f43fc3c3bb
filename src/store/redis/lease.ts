import type { Lease } from '../contract.ts'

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
