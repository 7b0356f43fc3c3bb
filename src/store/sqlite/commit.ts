import type { Commit, CommitResult } from '../contract.ts'
import type { Namespace } from './database.ts'
import { grant, isHeldBy, type SqliteLease } from './lease.ts'
import { hasWork, lengthOf, load, type Mailbox, put, readBatch, removeHead, renew, rest, settle } from './mailbox.ts'
import { deleteAlarm, setAlarm, writeRecord } from './records.ts'

export function commit(space: Namespace, lease: SqliteLease, change: Commit, nextToken: string): CommitResult {
  const mailbox = load(space, lease.mailbox)
  if (!isHeldBy(mailbox, lease)) return { status: 'lost' }
  apply(space, mailbox, change)

  const { release, readInboxFrom, readOutboxFrom } = change
  if (typeof release === 'object') {
    rest(space, mailbox, release.forMs, release.untilInput === true)
    return { status: 'released' }
  }
  if (release === 'now' || (release === 'if-idle' && !hasWork(mailbox))) {
    settle(space, mailbox, 'back')
    return { status: 'released' }
  }
  grant(space, mailbox, nextToken, change.leaseMs ?? space.leaseMs)
  renew(space, mailbox)
  return {
    status: 'held',
    entries: readInboxFrom === undefined ? [] : readBatch(space, mailbox, mailbox.inbox, readInboxFrom),
    outbox: readOutboxFrom === undefined ? [] : readBatch(space, mailbox, mailbox.outbox, readOutboxFrom),
  }
}

/** Whether the commit does more than renew, read or release. */
export function changesData({ consumed, prepend, records, alarms, sent, outbox, pauseOutbox }: Commit): boolean {
  return Boolean(
    consumed || prepend?.length || records?.size || alarms?.size || sent || outbox?.length || pauseOutbox !== undefined,
  )
}

function apply(space: Namespace, mailbox: Mailbox, change: Commit): void {
  const { name, inbox, outbox } = mailbox
  if (change.consumed) removeHead(space, mailbox, inbox, change.consumed)
  if (change.prepend) for (const entry of change.prepend.toReversed()) put(space, mailbox, inbox, --inbox.head, entry)
  if (change.records) for (const [key, value] of change.records) writeRecord(space, name, key, value)
  if (change.alarms) {
    for (const [key, due] of change.alarms) {
      if (due === null) deleteAlarm(space, name, key)
      else setAlarm(space, name, key, due)
    }
  }
  if (change.sent) removeHead(space, mailbox, outbox, change.sent)
  const stillPaused = mailbox.paused && lengthOf(outbox) > 0
  if (change.outbox) for (const item of change.outbox) put(space, mailbox, outbox, outbox.end++, item)
  mailbox.paused = (change.pauseOutbox ?? stillPaused) && lengthOf(outbox) > 0
}
