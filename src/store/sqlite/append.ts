import { createHash } from 'node:crypto'
import { type Append, type AppendResult, DEDUPE_MS } from '../contract.ts'
import type { Namespace } from './database.ts'
import { enqueue, lengthOf, load, put, restsUntilInput } from './mailbox.ts'

const REMEMBER = 'INSERT INTO seen VALUES (?, ?, ?) ON CONFLICT DO NOTHING'
const FORGET = 'DELETE FROM seen WHERE bot = ? AND id = ?'

export function append(space: Namespace, appends: readonly Append[]): AppendResult[] {
  const { sql, bot } = space
  const expires = space.clock.now() + DEDUPE_MS
  return appends.map((item): AppendResult => {
    const id = typeof item.id === 'string' ? digestOf(item.mailbox, item.id) : item.id
    if (id !== undefined && sql.run(REMEMBER, [bot, id, expires]) === 0) return 'duplicate'
    const mailbox = load(space, item.mailbox)
    if (item.limit !== undefined && lengthOf(mailbox.inbox) >= item.limit) {
      if (id !== undefined) sql.run(FORGET, [bot, id])
      return 'full'
    }
    if (mailbox.status === 'idle') enqueue(space, mailbox, 'back')
    else if (restsUntilInput(mailbox)) enqueue(space, mailbox, 'front')
    put(space, mailbox, mailbox.inbox, mailbox.inbox.end++, item.entry)
    return 'stored'
  })
}

export function forget({ sql, bot }: Namespace, mailbox: string, id: string): void {
  sql.run(FORGET, [bot, digestOf(mailbox, id)])
}

/** A digest is short, and says nothing of a mailbox that was erased. The `#` keeps SQLite from reading it as a number. */
function digestOf(mailbox: string, id: string): string {
  return `#${createHash('sha256').update(`${mailbox}\t${id}`).digest('base64').slice(0, 22)}`
}
