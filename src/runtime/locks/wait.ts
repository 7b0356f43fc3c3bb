import type { Entry, Unlock } from '../../format/entry.ts'
import { seal, unseal, unsealOrSkip } from '../../format/envelope.ts'
import { Changes } from '../../mailbox/changes.ts'
import { StoreAway } from '../../mailbox/store-away.ts'
import type { Desk } from '../entries/desk.ts'
import { Draft } from '../turn/draft.ts'
import { waiterFor } from './queue.ts'

/** A chat queues again after this long, and then twice as long, in case its place has been lost. */
const FIRST_REST_MS = 30_000
const LONGEST_REST_MS = 600_000
const READ_WHOLE_INBOX_MS = 5000

/** Stands in front of an entry whose turn needs these locks. Until it has them, the mailbox rests in the store. */
interface Wait {
  readonly kind: 'wait'
  readonly keys: readonly string[]
  readonly since: number
  readonly queued?: { readonly key: string; readonly until: number }
  readonly readAt?: number
}

const WAIT_START = seal({ kind: 'wait' }).slice(0, -2)

export const isWait = (entry: string | undefined): boolean => entry?.startsWith(WAIT_START) ?? false

export function waitFor(keys: Iterable<string>, now: number): Changes {
  const changes = new Changes()
  changes.next.push(seal({ kind: 'wait', keys: [...new Set(keys)].sort(), since: now } satisfies Wait))
  return changes
}

/** Takes the locks in the order of their keys. Gives the key that the mailbox must rest for, and for how long. */
export async function handleWait(
  desk: Desk,
  text: string,
): Promise<{ key: string; forMs: number; waitedMs: number } | undefined> {
  const { box, worker, turns } = desk
  const wait = unseal<Wait>(text)
  const now = worker.clock.now()
  let key: string | undefined
  for (const needed of wait.keys) {
    if ((await worker.cells.tryLock(needed, box.name)).lock?.mailbox === box.name) continue
    key = needed
    break
  }
  if (key === undefined) {
    box.consume()
    turns.lockFirst(wait.keys)
    return undefined
  }
  const readsAll = now - (wait.readAt ?? wait.since) >= READ_WHOLE_INBOX_MS
  const inbox = readsAll ? (await worker.store.contents(box.name).catch(StoreAway.rethrow)).inbox : box.inbox
  const unlocks = await needlessLocks(desk, inbox, wait.keys, key)
  let { queued } = wait
  if (queued?.key !== key || queued.until <= now) {
    await worker.post([waiterFor(box.name, key)])
    queued = { key, until: now + Math.min(LONGEST_REST_MS, Math.max(FIRST_REST_MS, now - wait.since)) }
  }
  if (queued !== wait.queued || readsAll || unlocks.length > 0) {
    const draft = new Draft(box.name, now).unlock(unlocks)
    draft.next.push(seal({ ...wait, queued, readAt: readsAll ? now : wait.readAt } satisfies Wait))
    box.consume()
    box.apply(draft.close())
  }
  return { key, forMs: queued.until - now, waitedMs: now - wait.since }
}

/** Locks that the mailbox must not keep while it waits: one out of order could close a circle. */
async function needlessLocks(
  { box, worker }: Desk,
  inbox: readonly string[],
  keys: readonly string[],
  awaited: string,
): Promise<Unlock[]> {
  const reminded = inbox.flatMap((text) => {
    const entry = text.includes('"unlock"') ? unsealOrSkip<Entry>(text) : undefined
    return entry?.kind === 'unlock' ? entry.key : []
  })
  const unlocks: Unlock[] = []
  for (const key of new Set([...keys, ...reminded])) {
    if (keys.includes(key) && key <= awaited) continue
    const { lock } = await worker.cells.get(key)
    if (lock?.mailbox === box.name) unlocks.push({ key, lock: lock.id })
  }
  return unlocks
}
