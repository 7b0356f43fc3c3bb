import type { Lane } from '../contract.ts'
import type { Scope } from './database.ts'
import { load, settle } from './mailbox.ts'
import { listOf } from './sql.ts'

/** The most rows of each kind that one sweep touches, so that it never stops the process for long. */
const FREE_LIMIT = 5000
const FORGET_LIMIT = 10_000

const RAN_OUT = listOf(
  'mailbox',
  `SELECT mailbox FROM active INDEXED BY active_by_status
    WHERE bot = ? AND status = 'held' AND expires <= ? LIMIT ${FREE_LIMIT}`,
)
const RESTED = listOf(
  'mailbox',
  `SELECT mailbox FROM active WHERE bot = ? AND status = 'resting' AND rank <= ? ORDER BY rank LIMIT ${FREE_LIMIT}`,
)
const FORGET_IDS = `DELETE FROM seen WHERE bot = ?1 AND id IN
  (SELECT id FROM seen WHERE bot = ?1 AND expires < ?2 LIMIT ${FORGET_LIMIT})`
const FORGET_VALUES = `DELETE FROM shared WHERE rowid IN
  (SELECT rowid FROM shared WHERE bot = ? AND expires <= ? LIMIT ${FORGET_LIMIT})`

export function sweep(scope: Scope): void {
  const { sql, bot } = scope
  const now = scope.clock.now()
  for (const name of sql.json<string>(RAN_OUT, [bot, now])) {
    // It has waited a whole lease already.
    const mailbox = load(scope, name)
    mailbox.recovered = true
    settle(scope, mailbox, 'front')
  }
  for (const name of sql.json<string>(RESTED, [bot, now])) settle(scope, load(scope, name), 'back')
  sql.run(FORGET_IDS, [bot, now])
  sql.run(FORGET_VALUES, [bot, now])
}

export function hasWaiting({ sql, bot }: Scope, lane: Lane): boolean {
  return sql.number('SELECT min(rank) FROM active WHERE bot = ? AND status = ?', [bot, lane]) !== undefined
}
