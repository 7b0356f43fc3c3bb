import { BATCH_BYTES, EAGER_RECORDS, laneOf } from '../contract.ts'
import type { Namespace } from './database.ts'
import { listOf, VALUE } from './sql.ts'

const ONE = listOf(VALUE, 'SELECT value FROM records WHERE bot = ? AND mailbox = ? AND key = ?')
const ALL = listOf(`json_array(key, ${VALUE})`, 'SELECT key, value FROM records WHERE bot = ? AND mailbox = ?')
const WRITE = 'INSERT INTO records VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET value = excluded.value'
const SET_ALARM = 'INSERT INTO alarms VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET due = excluded.due'
const FIRST_FEW = listOf(
  `json_array(key, size, iif(size > ${BATCH_BYTES}, '', ${VALUE}))`,
  `SELECT key, value, octet_length(value) AS size FROM records WHERE bot = ? AND mailbox = ? LIMIT ${EAGER_RECORDS + 1}`,
)

export function readRecord({ sql, bot }: Namespace, mailbox: string, key: string): string | undefined {
  return sql.json<string>(ONE, [bot, mailbox, key])[0]
}

export function readRecords({ sql, bot }: Namespace, mailbox: string): Map<string, string> {
  return new Map(sql.json<[string, string]>(ALL, [bot, mailbox]))
}

/** Undefined when they are too many or too large to come with a claim. */
export function eagerRecords({ sql, bot }: Namespace, mailbox: string): Map<string, string> | undefined {
  const records = new Map<string, string>()
  let bytes = 0
  for (const [key, size, value] of sql.json<[string, number, string]>(FIRST_FEW, [bot, mailbox])) {
    records.set(key, value)
    bytes += size
  }
  return records.size > EAGER_RECORDS || bytes > BATCH_BYTES ? undefined : records
}

export function writeRecord({ sql, bot }: Namespace, mailbox: string, key: string, value: string | null): void {
  if (value === null) sql.run('DELETE FROM records WHERE bot = ? AND mailbox = ? AND key = ?', [bot, mailbox, key])
  else sql.run(WRITE, [bot, mailbox, key, value])
}

export function setAlarm({ sql, bot }: Namespace, mailbox: string, key: string, due: number): void {
  sql.run(SET_ALARM, [bot, mailbox, key, laneOf(mailbox), due])
}

export function deleteAlarm({ sql, bot }: Namespace, mailbox: string, key: string): void {
  sql.run('DELETE FROM alarms WHERE bot = ? AND mailbox = ? AND key = ?', [bot, mailbox, key])
}
