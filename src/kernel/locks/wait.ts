import { Changes } from '../changes.ts'
import type { ChatSession } from '../chat-session.ts'
import type { KernelEntry } from '../entries.ts'
import { StoreUnavailable } from '../errors.ts'
import { isOfKind, seal, unseal, unsealOrSkip } from '../format.ts'
import type { Unlock } from '../shared-values.ts'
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

export const isWait = isOfKind('wait')

export const waitFor = (keys: Iterable<string>, now: number): Changes =>
  new Changes().handleNext(seal<Wait>({ kind: 'wait', keys: [...new Set(keys)].sort(), since: now }))

/** Takes the locks in the order of their keys. Gives the key that the mailbox must rest for, and for how long. */
export async function handleWait(
  session: ChatSession,
  text: string,
): Promise<{ key: string; forMs: number; waitedMs: number } | undefined> {
  const { box, kernel, locks } = session
  const wait = unseal<Wait>(text)
  const now = kernel.clock.now()
  let key: string | undefined
  let isListed = false
  for (const needed of wait.keys) {
    const { lock, queue } = await kernel.shared.tryLock(needed, box.name)
    if (lock?.mailbox === box.name) continue
    key = needed
    isListed = queue?.includes(box.name) ?? false
    break
  }
  if (key === undefined) {
    box.consume()
    for (const needed of wait.keys) locks.wanted.add(needed)
    return undefined
  }
  const readsAll = now - (wait.readAt ?? wait.since) >= READ_WHOLE_INBOX_MS
  const inbox = readsAll ? (await kernel.store.contents(box.name).catch(StoreUnavailable.rethrow)).inbox : box.inbox
  const unlocks = await needlessLocks(session, inbox, wait.keys, key)
  let { queued } = wait
  if (queued?.key !== key || queued.until <= now) {
    const waiter = waiterFor(box.name, key)
    // The id may have outlived its entry.
    if (!isListed) await kernel.post([now - wait.since < LONGEST_REST_MS ? waiter : { ...waiter, id: undefined }])
    queued = { key, until: now + Math.min(LONGEST_REST_MS, Math.max(FIRST_REST_MS, now - wait.since)) }
  }
  if (queued !== wait.queued || readsAll || unlocks.length > 0) {
    session.finish(
      new Changes().unlock(unlocks).handleNext(seal<Wait>({ ...wait, queued, readAt: readsAll ? now : wait.readAt })),
    )
  }
  return { key, forMs: queued.until - now, waitedMs: now - wait.since }
}

/** Locks that the mailbox must not keep while it waits: one out of order could close a circle. */
async function needlessLocks(
  { box, kernel }: ChatSession,
  inbox: readonly string[],
  keys: readonly string[],
  awaited: string,
): Promise<Unlock[]> {
  const reminded = inbox.flatMap((text) => {
    const entry = text.includes('"unlock"') ? unsealOrSkip<KernelEntry>(text) : undefined
    return entry?.kind === 'unlock' ? entry.key : []
  })
  const unlocks: Unlock[] = []
  for (const key of new Set([...keys, ...reminded])) {
    if (keys.includes(key) && key <= awaited) continue
    const { lock } = await kernel.shared.get(key)
    if (lock?.mailbox === box.name) unlocks.push({ key, lock: lock.id })
  }
  return unlocks
}
