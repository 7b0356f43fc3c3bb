import { BATCH_BYTES, BATCH_SIZE, type Lane, laneOf } from '../contract.ts'
import type { Namespace } from './database.ts'
import { listOf, VALUE } from './sql.ts'

/** A lane's name means waiting in that lane. An idle mailbox has a row only while it has a paused outbox. */
export type Status = Lane | 'held' | 'resting' | 'idle'

/** One of a mailbox's two queues. Its items lie at the positions from `head` up to, but without, `end`. */
export interface Queue {
  readonly side: typeof INBOX | typeof OUTBOX
  head: number
  end: number
}

/** A row of `active`, and the bounds of its queues. */
export interface Mailbox {
  readonly name: string
  /** Undefined while it has no row, and so no queues. */
  id: number | undefined
  status: Status
  /** The lease's while it is held. Otherwise it may be a mark that qualifies the status. */
  token: string
  expires: number
  readonly inbox: Queue
  readonly outbox: Queue
  paused: boolean
  recovered: boolean
}

const UNTIL_INPUT = 'until input'

const INBOX = 0
const OUTBOX = 1

type Bound = number | null
type Row = [id: number | undefined, Status, string, number, number, number, Bound, Bound, Bound, Bound]

const boundsOf = (side: Queue['side']): string =>
  ['min(position)', 'max(position) + 1']
    .map((end) => `(SELECT ${end} FROM queues WHERE queue = 2 * id + ${side})`)
    .join()

const COLUMNS = 'status, token, expires, paused, recovered'
const NO_ROW: Row = [undefined, 'idle', '', 0, 0, 0, null, null, null, null]
const LOAD = `SELECT id, ${COLUMNS}, ${boundsOf(INBOX)}, ${boundsOf(OUTBOX)} FROM active WHERE bot = ? AND mailbox = ?`
const ADD = `INSERT INTO active (rank, ${COLUMNS}, bot, mailbox) VALUES (?, ?, ?, ?, ?, ?, ?, ?)`
const MOVE = `UPDATE active SET (rank, ${COLUMNS}) = (?, ?, ?, ?, ?, ?) WHERE id = ?`
const RENEW = 'UPDATE active SET token = ?, expires = ?, paused = ? WHERE id = ?'
const BACK_RANK = 'SELECT max(rank) + 1 FROM active WHERE bot = ? AND status = ?'
const FRONT_RANK = 'SELECT min(rank) - 1 FROM active WHERE bot = ? AND status = ?'
const READ_QUEUE = listOf(
  VALUE,
  'SELECT value FROM queues WHERE queue = ? AND position >= ? AND position < ? ORDER BY position',
)
const READ_SIZES = listOf(
  'size',
  'SELECT octet_length(value) AS size FROM queues WHERE queue = ? AND position >= ? AND position < ? ORDER BY position',
)

/** The result may be the cached one, so whoever changes it must write it, with the functions below. */
export function load({ sql, rows, bot }: Namespace, name: string): Mailbox {
  const cached = rows.get(name)
  if (cached) return cached
  const row = sql.row<Row>(LOAD, [bot, name]) ?? NO_ROW
  const mailbox: Mailbox = {
    name,
    id: row[0],
    status: row[1],
    token: row[2],
    expires: row[3],
    paused: row[4] === 1,
    recovered: row[5] === 1,
    inbox: { side: INBOX, head: row[6] ?? 0, end: row[7] ?? 0 },
    outbox: { side: OUTBOX, head: row[8] ?? 0, end: row[9] ?? 0 },
  }
  if (mailbox.status !== 'idle') rows.set(name, mailbox)
  return mailbox
}

/** Writes a mailbox that stays held. */
export function renew({ sql }: Namespace, mailbox: Mailbox): void {
  sql.run(RENEW, [mailbox.token, mailbox.expires, Number(mailbox.paused), mailbox.id as number])
}

/** Writes a mailbox with a new status. `rank` is its place in the lane, or the time at which its rest ends. */
export function move({ sql, rows, bot }: Namespace, mailbox: Mailbox, status: Status, rank = 0): void {
  const { id, name, token, expires } = mailbox
  const [paused, recovered] = [Number(mailbox.paused), Number(mailbox.recovered)]
  mailbox.status = status
  if (id === undefined) mailbox.id = sql.insert(ADD, [rank, status, token, expires, paused, recovered, bot, name])
  else sql.run(MOVE, [rank, status, token, expires, paused, recovered, id])
  if (status === 'idle') rows.delete(name)
  else rows.set(name, mailbox)
}

export function enqueue(space: Namespace, mailbox: Mailbox, place: 'back' | 'front'): void {
  const lane = laneOf(mailbox.name)
  move(space, mailbox, lane, space.sql.number(place === 'back' ? BACK_RANK : FRONT_RANK, [space.bot, lane]))
  space.wake(lane)
}

export function rest(space: Namespace, mailbox: Mailbox, forMs: number, untilInput: boolean): void {
  mailbox.token = untilInput ? UNTIL_INPUT : ''
  move(space, mailbox, 'resting', space.clock.now() + forMs)
}

export const restsUntilInput = ({ status, token }: Mailbox): boolean => status === 'resting' && token === UNTIL_INPUT

/** Removes the row, and whatever is left in its queues. */
export function drop(space: Namespace, mailbox: Mailbox): void {
  if (mailbox.id === undefined) return
  for (const queue of [mailbox.inbox, mailbox.outbox]) removeHead(space, mailbox, queue, lengthOf(queue))
  space.rows.delete(mailbox.name)
  space.sql.run('DELETE FROM active WHERE id = ?', [mailbox.id])
}

export const lengthOf = (queue: Queue): number => queue.end - queue.head

export const hasWork = ({ inbox, outbox, paused }: Mailbox): boolean =>
  lengthOf(inbox) > 0 || (lengthOf(outbox) > 0 && !paused)

/** Puts a mailbox that no one holds where it belongs: in its lane if it has work. */
export function settle(space: Namespace, mailbox: Mailbox, place: 'back' | 'front'): void {
  if (hasWork(mailbox)) {
    enqueue(space, mailbox, place)
  } else if (mailbox.paused) {
    mailbox.recovered = false
    move(space, mailbox, 'idle')
  } else {
    drop(space, mailbox)
  }
}

const idOf = ({ id }: Mailbox, { side }: Queue): number => 2 * (id as number) + side

/** The mailbox must have a row. */
export function put({ sql }: Namespace, mailbox: Mailbox, queue: Queue, position: number, value: string): void {
  sql.run('INSERT INTO queues VALUES (?, ?, ?)', [idOf(mailbox, queue), position, value])
}

export function removeHead({ sql }: Namespace, mailbox: Mailbox, queue: Queue, count: number): void {
  if (lengthOf(queue) === 0) return
  queue.head = Math.min(queue.head + count, queue.end)
  sql.run('DELETE FROM queues WHERE queue = ? AND position < ?', [idOf(mailbox, queue), queue.head])
}

export function peek({ sql }: Namespace, mailbox: Mailbox, queue: Queue, from: number, count: number): string[] {
  const start = queue.head + from
  return start < queue.end ? sql.json(READ_QUEUE, [idOf(mailbox, queue), start, start + count]) : []
}

export function readBatch(space: Namespace, mailbox: Mailbox, queue: Queue, from = 0): string[] {
  const start = queue.head + from
  if (queue.end - start <= 1) return peek(space, mailbox, queue, from, 1)
  let [count, bytes] = [0, 0]
  for (const size of space.sql.json<number>(READ_SIZES, [idOf(mailbox, queue), start, start + BATCH_SIZE])) {
    bytes += size
    if (count > 0 && bytes > BATCH_BYTES) break
    count++
  }
  return peek(space, mailbox, queue, from, count)
}
