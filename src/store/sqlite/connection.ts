import { type Commit, type Lane, laneOf, type StoreConnection, type StoreSettings } from '../contract.ts'
import { newToken } from '../token.ts'
import { append, forget } from './append.ts'
import { claim, nextAlarmAt } from './claim.ts'
import { changesData, commit } from './commit.ts'
import type { Database, Listener, Namespace, Run } from './database.ts'
import { deadLetterList } from './dead-letters.ts'
import type { SqliteLease } from './lease.ts'
import { lengthOf, load } from './mailbox.ts'
import { backlog, contents, erase, mailboxes } from './operator.ts'
import { readRecord } from './records.ts'
import { sharedValues } from './shared.ts'
import { hasWaiting, sweep } from './sweep.ts'
import { LEASE, READ, WRITE } from './transactions.ts'

const LANES = ['chat', 'task'] as const

export function connect(database: Database, settings: StoreSettings, onClose: () => void): StoreConnection {
  const { namespace: bot, clock, leaseMs, onWork } = settings
  const presence = database.newPresence(clock)
  const space: Namespace = {
    sql: database.sql,
    rows: database.cache.of(bot),
    bot,
    clock,
    presence,
    leaseMs,
    wake: (lane) => database.wake(bot, lane),
  }
  const listener: Listener = { namespace: bot, onWork }
  const reportedAlarm: Partial<Record<Lane, number>> = {}
  const alarmsGetOddOne = { chat: false, task: false }
  let sweptAt = clock.now()
  let closing: Promise<void> | undefined
  database.listeners.add(listener)

  const run: Run = (access, work) =>
    closing ? Promise.reject(new Error('The SQLite store is closed.')) : database.transactions.run(access, work)

  /** An alarm that comes before the one that the worker waits for cannot wait for the next sweep. */
  const noticeAlarms = (lane: Lane, alarms: NonNullable<Commit['alarms']>): void => {
    const reported = reportedAlarm[lane] ?? Number.POSITIVE_INFINITY
    for (const due of alarms.values()) if (due !== null && due < reported) space.wake(lane)
  }

  return {
    append: (appends) => run(WRITE, () => append(space, appends)),
    forget: (mailbox, id) => run(WRITE, () => forget(space, mailbox, id)),

    claim(lane, limit) {
      alarmsGetOddOne[lane] = !alarmsGetOddOne[lane]
      const alarmShare = Math.floor((limit + Number(alarmsGetOddOne[lane])) / 2)
      return run(LEASE, () => {
        const claimed = claim(space, lane, limit, alarmShare)
        reportedAlarm[lane] = claimed.nextAlarmAt
        return claimed
      })
    },

    async commit(given, change) {
      const lease = given as SqliteLease
      if (lease.committing) throw new Error(`Mailbox ${lease.mailbox} already has a commit under way.`)
      lease.committing = true
      const writes = changesData(change)
      const nextToken = writes ? newToken(lease.holder) : lease.token
      try {
        const result = await run(writes ? WRITE : LEASE, () => {
          if (change.alarms) noticeAlarms(laneOf(lease.mailbox), change.alarms)
          return commit(space, lease, change, nextToken)
        })
        lease.token = nextToken
        return result
      } finally {
        lease.committing = false
      }
    },

    read: (mailbox, keys) => run(READ, () => keys.map((key) => readRecord(space, mailbox, key))),

    outboxLength: (mailbox) => run(READ, () => lengthOf(load(space, mailbox).outbox)),

    async sweep() {
      const lanes = await run(LEASE, () => {
        sweep(space, sweptAt)
        return LANES.filter((lane) => {
          const due = nextAlarmAt(space, lane)
          return hasWaiting(space, lane) || due !== reportedAlarm[lane] || (due !== undefined && due <= clock.now())
        })
      })
      sweptAt = clock.now()
      if (!closing) for (const lane of lanes) onWork(lane)
    },

    mailboxes: () => mailboxes(space, run),
    contents: (mailbox) => run(READ, () => contents(space, mailbox)),
    erase: (mailbox) => run(WRITE, () => erase(space, mailbox)),
    backlog: () => run(READ, () => backlog(space)),
    // Takes the write lock, since a file that stays locked is as good as away.
    ping: () => run(LEASE, () => {}),
    time: async () => clock.now(),
    presence: {
      announce: () =>
        run(LEASE, () => {
          presence.renew()
          return presence.enter()
        }),
      isGone: (id) => run(LEASE, () => presence.find(id) === 'gone'),
    },
    shared: sharedValues(space, run),
    deadLetters: deadLetterList(space, run),

    close() {
      database.listeners.delete(listener)
      closing ??= database.transactions.drained().then(presence.leave).finally(onClose)
      return closing
    },
  }
}
