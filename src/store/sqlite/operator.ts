import type { Backlog, MailboxContents } from '../contract.ts'
import type { Namespace, Run } from './database.ts'
import { drop, lengthOf, load, peek } from './mailbox.ts'
import { readRecords } from './records.ts'
import { listOf } from './sql.ts'
import { READ } from './transactions.ts'

const PAGE_SIZE = 500

/** One index seek in each table, however many rows a mailbox has. */
function firstName(comparison: string): string {
  const firstIn = (table: string, condition: string): string =>
    `SELECT * FROM (SELECT mailbox FROM ${table}
      WHERE bot = ?1 AND mailbox ${comparison} ?2 AND ${condition} ORDER BY mailbox LIMIT 1)`
  const queued = firstIn('active', 'EXISTS (SELECT 1 FROM queues WHERE queue IN (2 * id, 2 * id + 1))')
  return listOf('mailbox', `${firstIn('records', 'TRUE')} UNION ALL ${queued} ORDER BY mailbox LIMIT 1`)
}
const FIRST_NAME = firstName('>=')
const NEXT_NAME = firstName('>')

export async function* mailboxes({ sql, bot }: Namespace, run: Run): AsyncIterable<string> {
  const pageAfter = (previous: string | undefined): string[] => {
    const names: string[] = []
    while (names.length < PAGE_SIZE) {
      const last = names.at(-1) ?? previous
      const [name] = sql.json<string>(last === undefined ? FIRST_NAME : NEXT_NAME, [bot, last ?? ''])
      if (name === undefined) break
      names.push(name)
    }
    return names
  }
  let page: string[] = []
  do {
    const last = page.at(-1)
    page = await run(READ, () => pageAfter(last))
    yield* page
  } while (page.length === PAGE_SIZE)
}

export function contents(space: Namespace, name: string): MailboxContents {
  const mailbox = load(space, name)
  return {
    inbox: peek(space, mailbox, mailbox.inbox, 0, lengthOf(mailbox.inbox)),
    outbox: peek(space, mailbox, mailbox.outbox, 0, lengthOf(mailbox.outbox)),
    records: readRecords(space, name),
  }
}

export function erase(space: Namespace, name: string): void {
  drop(space, load(space, name))
  for (const table of ['records', 'alarms']) {
    space.sql.run(`DELETE FROM ${table} WHERE bot = ? AND mailbox = ?`, [space.bot, name])
  }
}

export function backlog({ sql, bot }: Namespace): Backlog {
  const count = (rows: string): number => sql.number(`SELECT count(*) FROM ${rows}`, [bot]) ?? 0
  return {
    waiting: count("active WHERE bot = ? AND status IN ('chat', 'task', 'resting')"),
    leased: count("active WHERE bot = ? AND status = 'held'"),
    alarms: sql.number('SELECT alarms FROM totals WHERE bot = ?', [bot]) ?? 0,
  }
}
