import type { Store } from '../../../src/store/contract.ts'
import { eventually, type Opened, open } from '../harness.ts'

export interface Subject {
  readonly store: () => Store
  /** With several shards, mailboxes are in order only within a shard. */
  readonly sharded?: boolean
  readonly modelRuns: number
}

export const HELD = { status: 'held', entries: [], outbox: [] }
export const RELEASED = { status: 'released' }
export const LOST = { status: 'lost' }
export const EMPTY = { inbox: [], outbox: [], records: new Map() }
export const AWKWARD = [
  '',
  ' ',
  'a\0b',
  '\0',
  'é😀\u{10ffff}',
  '"\\\'',
  '\r\n\t',
  '*',
  'a long value\t*\t'.repeat(5),
  '007',
  '1e3',
  '-0',
  'null',
  '%s{x}*?[',
  '\ufeffa',
]
export const AWKWARD_NAMES = [
  '__proto__',
  '007',
  '7',
  '1e3',
  'a',
  'A',
  'a:b',
  'a b',
  '{x}',
  '}{',
  '*',
  '[a]',
  '%_',
  '\\',
  'é😀',
]

/** A connection, and a way to open more to the same data. */
export async function start(store: Store, leaseMs?: number) {
  const db = await open(store, { leaseMs })
  return { db, another: () => open(store, { namespace: db.namespace, clock: db.clock }) }
}

/** Lets time pass, sweeping, until the check holds. */
export const inTime = <T>(db: Opened, check: () => Promise<T>) =>
  eventually(async () => {
    db.clock.time += 20
    await db.sweep()
    return check()
  })
