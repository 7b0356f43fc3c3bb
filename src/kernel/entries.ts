import { ALARM_PREFIX, type Append } from '../store/contract.ts'
import { Changes, type Effects } from './changes.ts'
import type { ChatSession } from './chat-session.ts'
import { NewerFormatError, type Timed, unseal } from './format.ts'
import { admitWaiters, unlock, watchLock } from './locks/queue.ts'
import type { Mailbox } from './mailbox.ts'
import { RECORD } from './names.ts'
import type { DeliveryResult, OutboxSender } from './outbox.ts'
import type { Abilities } from './peers.ts'
import type { Recovery, Session } from './session.ts'

/** Handles the head of an inbox. It may leave it there, behind other entries that must come first. */
export type EntryHandler<Entry> = (session: ChatSession, entry: Entry, text: string) => Promise<void> | void

export type EntryTable<Entry extends { readonly kind: string }> = {
  readonly [Kind in Entry['kind']]: EntryHandler<Extract<Entry, { readonly kind: Kind }>>
}

/** Handles the alarm of the record with this key. */
export type AlarmHandler = EntryHandler<string>

/** What the engine and the platform register with the kernel. */
export interface Handlers {
  /** By the entry's kind. */
  readonly entries: Readonly<Record<string, EntryHandler<never>>>
  /** By the first letter of the record's key. Any other record is removed when its time comes. */
  readonly alarms: Readonly<Record<string, AlarmHandler>>
  /** Sees each entry first. True when it has dealt with it. */
  intercept(session: ChatSession, text: string): Promise<boolean> | false
  /** Makes one try at the head of an outbox. Undefined when the mailbox was lost, or stopped sending, before it. */
  deliver(sender: OutboxSender, item: never): Promise<DeliveryResult | undefined>
  /** Makes a call beside the outbox. */
  answer(mailbox: string, call: never): Promise<void>
  /** The head of the inbox has kept the rest waiting for this long. */
  onLongWait(session: ChatSession, ms: number): Promise<void>
  /** Whether calls have to wait for their turn just now. */
  isPacing(): boolean
  openTask(box: Mailbox, recovery: Recovery): Session
  readonly abilities: Abilities
  /** What a worker posts when it joins, and again when the store has forgotten it. */
  onJoin(): Append[]
}

export type KernelEntry =
  | Effects
  /** Items for this mailbox's outbox. */
  | { readonly kind: 'send'; readonly items: readonly string[] }
  /** To a lock's queue: this mailbox waits for it. */
  | { readonly kind: 'waiter'; readonly mailbox: string }
  /** The mailbox has been given a lock, or may have kept one through a crash. It gives it up unless it needs it. */
  | { readonly kind: 'unlock'; readonly key: string }

/** For a record's alarm: calls the handler only if the record is there, and due. */
export const whenDue =
  <Value>(handle: EntryHandler<Required<Timed<Value>> & { readonly key: string }>): AlarmHandler =>
  async (session, key, text) => {
    const record = await session.box.read<Value>(key)
    if (record?.due === undefined) return session.finish()
    // The record was renewed meanwhile.
    if (record.due > session.kernel.clock.now()) return session.finish(new Changes().put(key, record))
    return handle(session, { key, value: record.value, due: record.due }, text)
  }

const removeRecord = whenDue((session, { key }) => session.finish(new Changes().remove(key)))

export const KERNEL_ENTRIES: EntryTable<KernelEntry> = {
  effects: applyEffects,
  waiter: admitWaiters,
  send(session, { items }, text) {
    const changes = new Changes()
    for (const item of items) changes.outbox.push(item)
    return queueFromOutside(session, changes, text)
  },
  async unlock(session, { key }) {
    const { lock } = await session.kernel.shared.get(key)
    session.finish(new Changes().unlock(lock?.mailbox === session.box.name ? [{ key, lock: lock.id }] : []))
  },
}

export const KERNEL_ALARMS: Handlers['alarms'] = {
  [RECORD.lockWait]: whenDue(watchLock),
  async [RECORD.backoff](session) {
    const leftMs = await session.sender.resume()
    session.finish(leftMs ? new Changes().setAlarm(RECORD.backoff, session.kernel.clock.now() + leftMs) : undefined)
  },
}

export function handleEntry(session: ChatSession, text: string): Promise<void> | void {
  const intercepting = session.kernel.handlers.intercept(session, text)
  return intercepting ? intercepting.then((done) => (done ? undefined : lookUp(session, text))) : lookUp(session, text)
}

function lookUp(session: ChatSession, text: string): Promise<void> | void {
  const { entries, alarms } = session.kernel.handlers
  if (text.startsWith(ALARM_PREFIX)) {
    const key = text.slice(ALARM_PREFIX.length)
    return (alarms[key.charAt(0)] ?? removeRecord)(session, key, text)
  }
  const entry = unseal<{ readonly kind: string }>(text)
  if (Object.hasOwn(entries, entry.kind)) return entries[entry.kind]?.(session, entry as never, text)
  throw new NewerFormatError(`The entry is of the kind "${entry.kind}", which this release of statechat does not know.`)
}

/** Replies from elsewhere have no turn to fail, so those that find no room become a dead letter at once. */
export async function queueFromOutside(session: ChatSession, changes: Changes, entry: string): Promise<void> {
  const error = await session.sender.reserve(changes)
  if (error) session.deadLetter({ kind: 'overflow', entry, error })
  else session.finish(changes)
}

/** Carries out what a commit ordered outside its mailbox, once that commit is safely stored. */
async function applyEffects({ kernel, box }: ChatSession, effects: Effects): Promise<void> {
  const { posts, values, unlocks, answers, letters = [] } = effects
  await box.flush()
  if (!box.held) return
  await Promise.all([
    posts.length > 0 && kernel.post(posts),
    ...values.map(({ key, value, until }) => kernel.shared.set(key, value, until)),
    ...letters.map((letter) => kernel.deadLetters.store(letter)),
  ])
  // Last, so that the next holder of a lock comes after this turn's posts.
  await Promise.all(unlocks.map((order) => unlock(kernel, order)))
  await Promise.all(answers.map((answer) => kernel.handlers.answer(box.name, answer as never)))
  box.consume()
}
