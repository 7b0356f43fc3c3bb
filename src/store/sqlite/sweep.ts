import type { Lane } from '../contract.ts'
import { holderOf } from '../token.ts'
import type { Namespace } from './database.ts'
import { SILENT, steadyDeadlineOf } from './lease.ts'
import { load, settle } from './mailbox.ts'
import { listOf } from './sql.ts'

/** The most rows of each kind that one sweep touches, so that it never stops the process for long. */
const FREE_LIMIT = 5000
const FORGET_LIMIT = 10_000

const HELD = listOf(
  'json_array(mailbox, token, expires)',
  "SELECT mailbox, token, expires FROM active INDEXED BY active_by_status WHERE bot = ? AND status = 'held'",
)
const SHORTEN_RESTS = "UPDATE active SET rank = rank - ? WHERE bot = ? AND status = 'resting'"
const RESTED = listOf(
  'mailbox',
  `SELECT mailbox FROM active WHERE bot = ? AND status = 'resting' AND rank <= ? ORDER BY rank LIMIT ${FREE_LIMIT}`,
)
const FORGET_IDS = `DELETE FROM seen WHERE bot = ?1 AND id IN
  (SELECT id FROM seen WHERE bot = ?1 AND expires < ?2 LIMIT ${FORGET_LIMIT})`
const FORGET_VALUES = `DELETE FROM shared WHERE rowid IN
  (SELECT rowid FROM shared WHERE bot = ? AND expires <= ? LIMIT ${FORGET_LIMIT})`

/** `sweptAt` is the clock's time at this connection's last sweep. */
export function sweep(space: Namespace, sweptAt: number): void {
  const { sql, bot } = space
  const now = space.clock.now()
  space.presence.renew()
  freeLeases(space, now)
  // The clock was set back, which must not make rests longer.
  if (now < sweptAt) sql.run(SHORTEN_RESTS, [sweptAt - now, bot])
  for (const name of sql.json<string>(RESTED, [bot, now])) settle(space, load(space, name), 'back')
  sql.run(FORGET_IDS, [bot, now])
  sql.run(FORGET_VALUES, [bot, now])
}

function freeLeases(space: Namespace, now: number): void {
  const { sql, bot, presence } = space
  const holders = new Map<string, ReturnType<typeof presence.find>>()
  let freed = 0
  for (const [name, token, expires] of sql.json<[string, string, number]>(HELD, [bot])) {
    const id = holderOf(token)
    if (id !== undefined && !holders.has(id)) holders.set(id, presence.find(id))
    const holder = id === undefined ? undefined : holders.get(id)
    const isThere = typeof holder === 'number'
    if (isThere ? holder < steadyDeadlineOf(token) : holder !== 'gone' && now < expires) continue
    const mailbox = load(space, name)
    mailbox.recovered = true
    mailbox.token = isThere ? SILENT : ''
    // To the front, since it has had its turn in the lane already.
    settle(space, mailbox, 'front')
    if (++freed === FREE_LIMIT) return
  }
}

export function hasWaiting({ sql, bot }: Namespace, lane: Lane): boolean {
  return sql.number('SELECT min(rank) FROM active WHERE bot = ? AND status = ?', [bot, lane]) !== undefined
}
