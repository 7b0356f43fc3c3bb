import { createHash } from 'node:crypto'
import { type Append, type AppendResult, DEDUPE_MS } from '../contract.ts'
import type { Scope } from './database.ts'
import { enqueue, lengthOf, load, put } from './mailbox.ts'

export function append(scope: Scope, appends: readonly Append[]): AppendResult[] {
  const { sql, bot } = scope
  const expires = scope.clock.now() + DEDUPE_MS
  return appends.map((item): AppendResult => {
    const id = storedId(item)
    if (sql.run('INSERT INTO seen VALUES (?, ?, ?) ON CONFLICT DO NOTHING', [bot, id, expires]) === 0)
      return 'duplicate'
    const mailbox = load(scope, item.mailbox)
    if (item.limit !== undefined && lengthOf(mailbox.inbox) >= item.limit) {
      sql.run('DELETE FROM seen WHERE bot = ? AND id = ?', [bot, id])
      return 'full'
    }
    if (mailbox.status === 'idle') enqueue(scope, mailbox, 'back')
    put(scope, mailbox, mailbox.inbox, mailbox.inbox.end++, item.entry)
    return 'stored'
  })
}

/** A digest is short, and says nothing of a mailbox that was erased. The `#` keeps SQLite from reading it as a number. */
function storedId({ mailbox, id }: Append): number | string {
  if (typeof id === 'number') return id
  return `#${createHash('sha256').update(`${mailbox}\t${id}`).digest('base64').slice(0, 22)}`
}
