import { ALARM_PREFIX, type Claim, type Claimed, type Lane } from '../contract.ts'
import { newToken } from '../token.ts'
import type { Scope } from './database.ts'
import { grant, SILENT, type SqliteLease } from './lease.ts'
import { lengthOf, load, type Mailbox, move, put, readBatch, restsUntilInput } from './mailbox.ts'
import { deleteAlarm, eagerRecords } from './records.ts'
import { listOf } from './sql.ts'

const WAITING = listOf('mailbox', 'SELECT mailbox FROM active WHERE bot = ? AND status = ? ORDER BY rank LIMIT ?')
const DUE = listOf(
  'json_array(mailbox, key)',
  'SELECT mailbox, key FROM alarms WHERE bot = ? AND lane = ? AND due <= ? ORDER BY due, mailbox, key LIMIT ?',
)

/** Reading stops the process, so mailboxes that begin with a large value are spread over several calls. */
const CHARACTERS_PER_CALL = 8 * 2 ** 20

type Recovery = Pick<Claim, 'recovered' | 'holderSilent'>

const NOT_RECOVERED: Recovery = { recovered: false, holderSilent: false }

/** Alarms get `alarmShare` of the limit, and whatever more the waiting mailboxes leave. */
export function claim(scope: Scope, lane: Lane, limit: number, alarmShare: number): Claimed {
  const waiting = scope.sql.json<string>(WAITING, [scope.bot, lane, limit])
  const holder = scope.presence.enter()
  const token = newToken(holder)
  const leaseOf = ({ name }: Mailbox): SqliteLease => ({ mailbox: name, holder, token, committing: false })
  const alarmed = fireAlarms(scope, lane, Math.max(alarmShare, limit - waiting.length), token)
  const claims: Claim[] = []
  let characters = 0
  for (const name of waiting.slice(0, limit - alarmed.length)) {
    if (characters > CHARACTERS_PER_CALL) {
      scope.wake(lane)
      break
    }
    const mailbox = load(scope, name)
    const recovery = { recovered: mailbox.recovered, holderSilent: mailbox.recovered && mailbox.token === SILENT }
    hold(scope, mailbox, token)
    const claimed = describe(scope, mailbox, leaseOf(mailbox), recovery)
    characters += (claimed.entries[0]?.length ?? 0) + (claimed.outbox[0]?.length ?? 0)
    claims.push(claimed)
  }
  return {
    claims: claims.concat(alarmed.map((mailbox) => describe(scope, mailbox, leaseOf(mailbox), NOT_RECOVERED))),
    nextAlarmAt: nextAlarmAt(scope, lane),
  }
}

export function nextAlarmAt({ sql, bot }: Scope, lane: Lane): number | undefined {
  return sql.number('SELECT min(due) FROM alarms WHERE bot = ? AND lane = ?', [bot, lane])
}

/** Holds the mailboxes that were idle or rested until input, and returns them. */
function fireAlarms(scope: Scope, lane: Lane, limit: number, token: string): Mailbox[] {
  const woken: Mailbox[] = []
  for (const [name, key] of scope.sql.json<[string, string]>(DUE, [scope.bot, lane, scope.clock.now(), limit])) {
    const mailbox = load(scope, name)
    if (mailbox.status === 'idle' || restsUntilInput(mailbox)) {
      hold(scope, mailbox, token)
      woken.push(mailbox)
    }
    deleteAlarm(scope, name, key)
    put(scope, mailbox, mailbox.inbox, mailbox.inbox.end++, ALARM_PREFIX + key)
  }
  return woken
}

function hold(scope: Scope, mailbox: Mailbox, token: string): void {
  mailbox.recovered = false
  grant(scope, mailbox, token, scope.leaseMs)
  move(scope, mailbox, 'held')
}

function describe(scope: Scope, mailbox: Mailbox, lease: SqliteLease, recovery: Recovery): Claim {
  return {
    lease,
    entries: readBatch(scope, mailbox, mailbox.inbox),
    outbox: readBatch(scope, mailbox, mailbox.outbox),
    outboxLength: lengthOf(mailbox.outbox),
    outboxPaused: mailbox.paused,
    records: eagerRecords(scope, mailbox.name),
    recovered: recovery.recovered,
    holderSilent: recovery.holderSilent,
  }
}
