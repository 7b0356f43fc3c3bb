import { laneOf } from '../contract.ts'
import type { Scope } from './database.ts'
import { listOf, VALUE } from './sql.ts'

const ONE = listOf(VALUE, 'SELECT value FROM records WHERE bot = ? AND mailbox = ? AND key = ?')
const MANY = listOf(`json_array(key, ${VALUE})`, 'SELECT key, value FROM records WHERE bot = ? AND mailbox = ? LIMIT ?')
const WRITE = 'INSERT INTO records VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET value = excluded.value'
const SET_ALARM = 'INSERT INTO alarms VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET due = excluded.due'
const NO_LIMIT = -1

export function readRecord({ sql, bot }: Scope, mailbox: string, key: string): string | undefined {
  return sql.json<string>(ONE, [bot, mailbox, key])[0]
}

export function readRecords({ sql, bot }: Scope, mailbox: string, limit = NO_LIMIT): Map<string, string> {
  return new Map(sql.json<[string, string]>(MANY, [bot, mailbox, limit]))
}

export function writeRecord({ sql, bot }: Scope, mailbox: string, key: string, value: string | null): void {
  if (value === null) sql.run('DELETE FROM records WHERE bot = ? AND mailbox = ? AND key = ?', [bot, mailbox, key])
  else sql.run(WRITE, [bot, mailbox, key, value])
}

export function setAlarm({ sql, bot }: Scope, mailbox: string, key: string, due: number): void {
  sql.run(SET_ALARM, [bot, mailbox, key, laneOf(mailbox), due])
}

export function deleteAlarm({ sql, bot }: Scope, mailbox: string, key: string): void {
  sql.run('DELETE FROM alarms WHERE bot = ? AND mailbox = ? AND key = ?', [bot, mailbox, key])
}
