import { ALARM_PREFIX, type Claim, type Claimed, type Lane } from '../contract.ts'
import { newToken } from '../token.ts'
import type { Namespace } from './database.ts'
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
export function claim(space: Namespace, lane: Lane, limit: number, alarmShare: number): Claimed {
  const waiting = space.sql.json<string>(WAITING, [space.bot, lane, limit])
  const holder = space.presence.enter()
  const token = newToken(holder)
  const leaseOf = ({ name }: Mailbox): SqliteLease => ({ mailbox: name, holder, token, committing: false })
  const alarmed = fireAlarms(space, lane, Math.max(alarmShare, limit - waiting.length), token)
  const claims: Claim[] = []
  let characters = 0
  for (const name of waiting.slice(0, limit - alarmed.length)) {
    if (characters > CHARACTERS_PER_CALL) {
      space.wake(lane)
      break
    }
    const mailbox = load(space, name)
    const recovery = { recovered: mailbox.recovered, holderSilent: mailbox.recovered && mailbox.token === SILENT }
    hold(space, mailbox, token)
    const claimed = describe(space, mailbox, leaseOf(mailbox), recovery)
    characters += (claimed.entries[0]?.length ?? 0) + (claimed.outbox[0]?.length ?? 0)
    claims.push(claimed)
  }
  return {
    claims: claims.concat(alarmed.map((mailbox) => describe(space, mailbox, leaseOf(mailbox), NOT_RECOVERED))),
    nextAlarmAt: nextAlarmAt(space, lane),
  }
}

export function nextAlarmAt({ sql, bot }: Namespace, lane: Lane): number | undefined {
  return sql.number('SELECT min(due) FROM alarms WHERE bot = ? AND lane = ?', [bot, lane])
}

/** Holds the mailboxes that were idle or rested until input, and returns them. */
function fireAlarms(space: Namespace, lane: Lane, limit: number, token: string): Mailbox[] {
  const woken: Mailbox[] = []
  for (const [name, key] of space.sql.json<[string, string]>(DUE, [space.bot, lane, space.clock.now(), limit])) {
    const mailbox = load(space, name)
    if (mailbox.status === 'idle' || restsUntilInput(mailbox)) {
      hold(space, mailbox, token)
      woken.push(mailbox)
    }
    deleteAlarm(space, name, key)
    put(space, mailbox, mailbox.inbox, mailbox.inbox.end++, ALARM_PREFIX + key)
  }
  return woken
}

function hold(space: Namespace, mailbox: Mailbox, token: string): void {
  mailbox.recovered = false
  grant(space, mailbox, token, space.leaseMs)
  move(space, mailbox, 'held')
}

function describe(space: Namespace, mailbox: Mailbox, lease: SqliteLease, recovery: Recovery): Claim {
  return {
    lease,
    entries: readBatch(space, mailbox, mailbox.inbox),
    outbox: readBatch(space, mailbox, mailbox.outbox),
    outboxLength: lengthOf(mailbox.outbox),
    outboxPaused: mailbox.paused,
    records: eagerRecords(space, mailbox.name),
    recovered: recovery.recovered,
    holderSilent: recovery.holderSilent,
  }
}
