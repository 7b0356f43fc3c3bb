import { monotonic } from '../../clock.ts'
import type { Append } from '../../store/contract.ts'
import { Changes } from '../changes.ts'
import type { ChatSession } from '../chat-session.ts'
import type { KernelEntry } from '../entries.ts'
import { StoreUnavailable } from '../errors.ts'
import { seal, type Timed, unsealOrSkip } from '../format.ts'
import type { Kernel } from '../kernel.ts'
import { keyOfLockQueue, lockQueueOf, RECORD } from '../names.ts'
import { passedOn, type SharedValue, type Unlock } from '../shared-values.ts'

/*
 * Chats that wait for a lock queue in a mailbox of its own, which moves the first of them into the shared value. Each
 * unlock hands the lock to the next there, and wakes that chat. While any wait, the queue also reminds the holder now
 * and then, in case it has kept the lock through a crash or has been erased.
 */

/** As many as the shared value lists. Each write carries them all. */
const MAX_LISTED = 32
const FIRST_REMINDER_MS = 1000
const LONGEST_REMINDER_MS = 8000
const LOOK_AGAIN_MS = 50

interface Reminder {
  readonly lock: string
  readonly afterMs: number
}

/** Wakes the holder, which gives the lock up unless it needs it. A repeat does no harm, so it needs no id. */
export const reminderFor = (mailbox: string, key: string): Append => ({
  mailbox,
  entry: seal<KernelEntry>({ kind: 'unlock', key }),
})

/** Its id gives the mailbox one place in the queue. Spare places would each cost a hand-over, and lengthen every wait. */
export const waiterFor = (mailbox: string, key: string): Append => ({
  mailbox: lockQueueOf(key),
  entry: seal<KernelEntry>({ kind: 'waiter', mailbox }),
  id: mailbox,
})

/** What a chat that waits in memory listens on once it has queued. */
export const grantKey = (key: string, mailbox: string): string => `${key}\n${mailbox}`

async function remindHolder(kernel: Kernel, key: string, { lock }: SharedValue): Promise<void> {
  if (!lock) return
  kernel.shared.wake(grantKey(key, lock.mailbox))
  await kernel.post([reminderFor(lock.mailbox, key)])
}

export async function unlock(kernel: Kernel, order: Unlock): Promise<void> {
  const sharedValue = await kernel.shared.unlock(order)
  if (!sharedValue.lock?.granted) return
  if ((sharedValue.queue?.length ?? 0) <= MAX_LISTED / 2) kernel.shared.wake(lockQueueOf(order.key))
  await remindHolder(kernel, order.key, sharedValue)
}

/** Moves the waiters at the head of a lock's queue into its shared value, once that has room. */
export async function admitWaiters(session: ChatSession): Promise<void> {
  const { box, kernel } = session
  const { shared, clock } = kernel
  const key = keyOfLockQueue(box.name)
  const entries = box.inbox.slice(0, MAX_LISTED / 2).map((text) => unsealOrSkip<KernelEntry>(text))
  const end = entries.findIndex((entry) => entry?.kind !== 'waiter')
  const waiters = entries
    .slice(0, end < 0 ? undefined : end)
    .flatMap((entry) => (entry?.kind === 'waiter' ? entry.mailbox : []))
  let reminded = { lock: '', at: 0, afterMs: 0 }
  for (;;) {
    const room = shared.woken(box.name, LOOK_AGAIN_MS)
    let sharedValue = await shared.get(key)
    // Only this mailbox adds to the list, so the room cannot shrink.
    const admitted = (sharedValue.queue?.length ?? 0) + waiters.length <= MAX_LISTED
    if (admitted) sharedValue = await admit(kernel, key, waiters)
    const lock = sharedValue.lock?.id ?? ''
    const at = monotonic(clock)
    if (lock !== reminded.lock) reminded = { lock, at, afterMs: FIRST_REMINDER_MS }
    const isOverdue = at - reminded.at >= reminded.afterMs
    const watched = (await box.read<Reminder>(RECORD.lockWait))?.value.lock
    // A holder that is among the waiters has just been given the lock, or has gone to rest without hearing of it.
    if (isOverdue || (admitted && (watched === undefined || waiters.includes(sharedValue.lock?.mailbox ?? ''))))
      await remindHolder(kernel, key, sharedValue)
    if (isOverdue) reminded = { lock, at, afterMs: Math.min(LONGEST_REMINDER_MS, 2 * reminded.afterMs) }
    if (admitted) {
      for (const _ of waiters) box.consume()
      if (watched === undefined) box.apply(remindLater(clock.now(), { lock, afterMs: FIRST_REMINDER_MS }))
      return
    }
    await session.napUntil(room)
  }
}

async function admit({ store, shared }: Kernel, key: string, waiters: readonly string[]): Promise<SharedValue> {
  // First, since each may then get the lock, and want it again.
  await Promise.all(waiters.map((name) => store.forget(lockQueueOf(key), name))).catch(StoreUnavailable.rethrow)
  return shared.change(key, (before) => {
    const queue = [...new Set([...(before.queue ?? []), ...waiters])].filter((name) => name !== before.lock?.mailbox)
    return before.lock ? { ...before, queue: queue.length > 0 ? queue : undefined } : passedOn({ ...before, queue })
  })
}

const remindLater = (now: number, value: Reminder): Changes =>
  new Changes().put(RECORD.lockWait, { value, due: now + value.afterMs })

/** The alarm of a lock's queue. */
export async function watchLock(session: ChatSession, { value: last }: Timed<Reminder>): Promise<void> {
  const { box, kernel } = session
  const key = keyOfLockQueue(box.name)
  const sharedValue = await kernel.shared.get(key)
  const { lock, queue } = sharedValue
  if (!lock || !(queue || lock.granted)) return session.finish(new Changes().remove(RECORD.lockWait))
  const isSame = lock.id === last.lock
  if (isSame) await remindHolder(kernel, key, sharedValue)
  const afterMs = isSame ? Math.min(LONGEST_REMINDER_MS, 2 * last.afterMs) : FIRST_REMINDER_MS
  session.finish(remindLater(kernel.clock.now(), { lock: lock.id, afterMs }))
}
