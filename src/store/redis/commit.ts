import type { Commit, CommitResult } from '../contract.ts'
import { newToken } from '../token.ts'
import { keepRenewing, type RedisLease } from './lease.ts'
import { type Shard, wholeNumber } from './shard.ts'

const NOTHING: readonly string[] = Object.freeze([])
const PLAIN_RESULTS: readonly CommitResult[] = [
  { status: 'lost' },
  { status: 'released' },
  { status: 'held', entries: NOTHING, outbox: NOTHING },
]

/** Positions among the arguments of commit.lua. */
const NEXT_TOKEN = 2
const FIRST_STEP = 8

type Reply = 0 | 1 | 2 | [entries: string[], outbox: string[]]

export function commit(shard: Shard, lease: RedisLease, change: Commit): Promise<CommitResult> {
  return new Promise((resolve, reject) => {
    if (lease.committing) throw new Error(`Mailbox ${lease.mailbox} already has a commit under way.`)
    const kept = Math.max(0, lease.outboxLength - (change.sent ?? 0))
    const outboxLength = kept + (change.outbox?.length ?? 0)
    const outboxPaused = outboxLength > 0 && (change.pauseOutbox ?? (lease.outboxPaused && kept > 0))
    const args = [
      lease.mailbox,
      lease.token,
      lease.token,
      outboxLength === 0 ? '-' : outboxPaused ? 'p' : 'o',
      encodeRelease(change.release),
      encodePosition(change.readInboxFrom),
      encodePosition(change.readOutboxFrom),
      change.leaseMs === undefined ? '' : encodeDuration(change.leaseMs, 'leaseMs'),
    ]
    const onlyRecord = encodeSteps(lease, change, args)
    // Even a read moves the token on: a failover may take back the entries that it saw.
    const reads = change.readInboxFrom !== undefined || change.readOutboxFrom !== undefined
    const onlyRenews = args.length === FIRST_STEP && !reads && !change.release && outboxPaused === lease.outboxPaused
    const earlier = lease.unanswered?.find((sent) => isSameCommit(sent, args))
    const nextToken = earlier?.[NEXT_TOKEN] ?? (onlyRenews ? lease.token : newToken(lease.holder))
    args[NEXT_TOKEN] = nextToken

    lease.committing = true
    let stopRenewing: (() => void) | undefined
    shard.submit<Reply>({
      name: 'commit',
      args,
      uploadName: nextToken,
      onSlow() {
        stopRenewing ??= keepRenewing(shard, lease.mailbox, lease.token, nextToken)
      },
      resolve(reply) {
        stopRenewing?.()
        lease.committing = false
        lease.token = nextToken
        lease.outboxLength = outboxLength
        lease.outboxPaused = outboxPaused
        lease.onlyRecord = onlyRecord
        if (!onlyRenews) lease.unanswered = undefined
        if (typeof reply === 'number') resolve(PLAIN_RESULTS[reply] as CommitResult)
        else resolve({ status: 'held', entries: reply[0], outbox: reply[1] })
      },
      reject(error) {
        stopRenewing?.()
        lease.committing = false
        if (!earlier && !onlyRenews) lease.unanswered = [...(lease.unanswered ?? []), args]
        reject(error)
      },
    })
  })
}

const isSameCommit = (one: readonly string[], other: readonly string[]): boolean =>
  one.length === other.length && one.every((arg, i) => i === NEXT_TOKEN || arg === other[i])

const encodePosition = (from: number | undefined): string =>
  from === undefined ? '' : wholeNumber(from, 'The position to read from')

const encodeDuration = (ms: number, what: string): string => wholeNumber(Math.ceil(Math.max(0, ms)), what)

const encodeRelease = (release: Commit['release']): string =>
  typeof release === 'object'
    ? encodeDuration(release.forMs, 'forMs') + (release.untilInput ? 'u' : '')
    : (release ?? '')

/** Returns the lease's `onlyRecord` as it will be. */
function encodeSteps(lease: RedisLease, change: Commit, args: string[]): RedisLease['onlyRecord'] {
  let { onlyRecord } = lease
  if (change.consumed) args.push('consumed', wholeNumber(change.consumed, 'consumed'))
  if (change.prepend) for (const entry of change.prepend.toReversed()) args.push('prepend', entry)
  if (change.records) {
    for (const [key, value] of change.records) {
      if (value === null) {
        args.push('delete', key)
        if (onlyRecord === key) onlyRecord = null
      } else if (onlyRecord === null || onlyRecord === key) {
        args.push('only', `${key}\t${value}`)
        onlyRecord = key
      } else {
        args.push('write', key, value)
        onlyRecord = undefined
      }
    }
  }
  if (change.alarms) {
    for (const [key, due] of change.alarms) {
      if (Number.isNaN(due)) throw new RangeError(`The time of alarm ${key} is NaN. Give milliseconds since the epoch.`)
      if (due === null) args.push('cancel', key)
      else args.push('alarm', key, String(due))
    }
  }
  if (change.sent) args.push('sent', wholeNumber(change.sent, 'sent'))
  if (change.outbox) for (const item of change.outbox) args.push('outbox', item)
  return onlyRecord
}
