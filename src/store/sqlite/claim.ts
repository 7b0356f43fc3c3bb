import { ALARM_PREFIX, type Claim, type Claimed, EAGER_RECORDS, type Lane } from '../contract.ts'
import type { Scope } from './database.ts'
import { newToken, type SqliteLease } from './lease.ts'
import { lengthOf, load, type Mailbox, move, peek, put, save } from './mailbox.ts'
import { deleteAlarm, readRecords } from './records.ts'
import { listOf } from './sql.ts'

const WAITING = listOf('mailbox', 'SELECT mailbox FROM active WHERE bot = ? AND status = ? ORDER BY rank LIMIT ?')
const DUE = listOf(
  'json_array(mailbox, key)',
  'SELECT mailbox, key FROM alarms WHERE bot = ? AND lane = ? AND due <= ? ORDER BY due, mailbox, key LIMIT ?',
)

/** Alarms get `alarmShare` of the limit, and whatever more the waiting mailboxes leave. */
export function claim(scope: Scope, lane: Lane, limit: number, alarmShare: number): Claimed {
  const waiting = scope.sql.json<string>(WAITING, [scope.bot, lane, limit])
  const alarmed = fireAlarms(scope, lane, Math.max(alarmShare, limit - waiting.length))
  const mailboxes = waiting.slice(0, limit - alarmed.length).map((name) => load(scope, name))
  const token = newToken()
  return {
    claims: mailboxes.concat(alarmed).map((mailbox) => lease(scope, mailbox, token)),
    nextAlarmAt: nextAlarmAt(scope, lane),
  }
}

export function nextAlarmAt({ sql, bot }: Scope, lane: Lane): number | undefined {
  return sql.number('SELECT min(due) FROM alarms WHERE bot = ? AND lane = ?', [bot, lane])
}

/** Returns the mailboxes that were idle, unsaved: the caller leases them. */
function fireAlarms(scope: Scope, lane: Lane, limit: number): Mailbox[] {
  const woken = new Map<string, Mailbox>()
  for (const [name, key] of scope.sql.json<[string, string]>(DUE, [scope.bot, lane, scope.clock.now(), limit])) {
    const mailbox = woken.get(name) ?? load(scope, name)
    deleteAlarm(scope, name, key)
    put(scope, mailbox, mailbox.inbox, mailbox.inbox.end++, ALARM_PREFIX + key)
    if (mailbox.status === 'idle') woken.set(name, mailbox)
    else save(scope, mailbox)
  }
  return [...woken.values()]
}

function lease(scope: Scope, mailbox: Mailbox, token: string): Claim {
  const { recovered } = mailbox
  mailbox.recovered = false
  mailbox.token = token
  mailbox.expires = scope.clock.now() + scope.leaseMs
  move(scope, mailbox, 'held')
  const records = readRecords(scope, mailbox.name, EAGER_RECORDS + 1)
  const held: SqliteLease = { mailbox: mailbox.name, token, committing: false }
  return {
    lease: held,
    entries: peek(scope, mailbox, mailbox.inbox),
    outbox: peek(scope, mailbox, mailbox.outbox),
    outboxLength: lengthOf(mailbox.outbox),
    outboxPaused: mailbox.paused,
    records: records.size > EAGER_RECORDS ? undefined : records,
    recovered,
  }
}
