import { BATCH_SIZE, type Lane, laneOf } from '../contract.ts'
import type { Scope } from './database.ts'
import { listOf, VALUE } from './sql.ts'

/** A lane's name means waiting in that lane. An idle mailbox has a row only while it has a paused outbox. */
export type Status = Lane | 'held' | 'resting' | 'idle'

/** One of a mailbox's two queues. Its items lie at the positions from `head` up to, but without, `end`. */
export interface Queue {
  readonly name: 'in' | 'out'
  head: number
  end: number
}

/** A row of `active`. */
export interface Mailbox {
  readonly name: string
  status: Status
  token: string
  expires: number
  readonly inbox: Queue
  readonly outbox: Queue
  paused: boolean
  recovered: boolean
}

type Row = [Status, string, number, number, number, number, number, number, number]

const COLUMNS = 'status, token, expires, inbox_head, inbox_end, outbox_head, outbox_end, paused, recovered'
const NO_ROW: Row = ['idle', '', 0, 0, 0, 0, 0, 0, 0]
const LOAD = `SELECT ${COLUMNS} FROM active WHERE bot = ? AND mailbox = ?`
const MOVE = `REPLACE INTO active (bot, mailbox, rank, ${COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`
const SAVE = `UPDATE active SET token = ?, expires = ?, inbox_head = ?, inbox_end = ?, outbox_head = ?, outbox_end = ?,
  paused = ? WHERE bot = ? AND mailbox = ?`
const BACK_RANK = 'SELECT max(rank) + 1 FROM active WHERE bot = ? AND status = ?'
const FRONT_RANK = 'SELECT min(rank) - 1 FROM active WHERE bot = ? AND status = ?'
const READ_QUEUE = listOf(
  VALUE,
  'SELECT value FROM queues WHERE bot = ? AND mailbox = ? AND queue = ? AND position >= ? AND position < ? ORDER BY position',
)

export function load({ sql, bot }: Scope, name: string): Mailbox {
  const row = sql.row<Row>(LOAD, [bot, name]) ?? NO_ROW
  return {
    name,
    status: row[0],
    token: row[1],
    expires: row[2],
    inbox: { name: 'in', head: row[3], end: row[4] },
    outbox: { name: 'out', head: row[5], end: row[6] },
    paused: row[7] === 1,
    recovered: row[8] === 1,
  }
}

/** Writes a mailbox whose status is unchanged. */
export function save({ sql, bot }: Scope, { name, token, expires, inbox, outbox, paused }: Mailbox): void {
  sql.run(SAVE, [token, expires, inbox.head, inbox.end, outbox.head, outbox.end, Number(paused), bot, name])
}

/** Writes a mailbox with a new status. `rank` is its place in the lane, or the time at which its rest ends. */
export function move({ sql, bot }: Scope, mailbox: Mailbox, status: Status, rank = 0): void {
  const { name, token, expires, inbox, outbox } = mailbox
  const [paused, recovered] = [Number(mailbox.paused), Number(mailbox.recovered)]
  mailbox.status = status
  sql.run(MOVE, [
    bot,
    name,
    rank,
    status,
    token,
    expires,
    inbox.head,
    inbox.end,
    outbox.head,
    outbox.end,
    paused,
    recovered,
  ])
}

export const lengthOf = (queue: Queue): number => queue.end - queue.head

export const hasWork = ({ inbox, outbox, paused }: Mailbox): boolean =>
  lengthOf(inbox) > 0 || (lengthOf(outbox) > 0 && !paused)

/** Puts a mailbox that no one holds where it belongs: in its lane if it has work. */
export function settle(scope: Scope, mailbox: Mailbox, place: 'back' | 'front'): void {
  const { sql, bot } = scope
  if (hasWork(mailbox)) {
    const lane = laneOf(mailbox.name)
    move(scope, mailbox, lane, sql.number(place === 'back' ? BACK_RANK : FRONT_RANK, [bot, lane]))
    scope.wake(lane)
  } else if (mailbox.paused) {
    mailbox.recovered = false
    move(scope, mailbox, 'idle')
  } else {
    sql.run('DELETE FROM active WHERE bot = ? AND mailbox = ?', [bot, mailbox.name])
  }
}

export function put({ sql, bot }: Scope, mailbox: Mailbox, queue: Queue, position: number, value: string): void {
  sql.run('INSERT INTO queues VALUES (?, ?, ?, ?, ?)', [bot, mailbox.name, queue.name, position, value])
}

export function removeHead({ sql, bot }: Scope, mailbox: Mailbox, queue: Queue, count: number): void {
  queue.head = Math.min(queue.head + count, queue.end)
  const parameters = [bot, mailbox.name, queue.name, queue.head]
  sql.run('DELETE FROM queues WHERE bot = ? AND mailbox = ? AND queue = ? AND position < ?', parameters)
}

export function peek({ sql, bot }: Scope, mailbox: Mailbox, queue: Queue, from = 0, count = BATCH_SIZE): string[] {
  const start = queue.head + from
  return start < queue.end ? sql.json(READ_QUEUE, [bot, mailbox.name, queue.name, start, start + count]) : []
}
