import type { Clock } from '../clock.ts'

/**
 * The store keeps mailboxes. A mailbox has a name, and under it an inbox and an outbox (queues of strings), records
 * (strings by key) and alarms (times by key). It has *work* while its inbox is not empty, or while its outbox is not
 * empty and not paused. One worker at a time holds its lease. An empty mailbox takes no space.
 *
 * Names, keys and values are any well-formed text, but a name or key holds no control character. Every method may be
 * repeated after an unknown outcome without harm, except for an append with no id.
 */

/** Workers claim from each lane separately, so each has its own limit. A mailbox's name decides its lane. */
export type Lane = 'chat' | 'task'

export const TASK_MAILBOX_PREFIX = 'task:'

export const laneOf = (mailbox: string): Lane => (mailbox.startsWith(TASK_MAILBOX_PREFIX) ? 'task' : 'chat')

/** A due alarm becomes an inbox entry: this prefix, then the alarm's key. */
export const ALARM_PREFIX = '!'

/** The most inbox entries, and the most outbox items, that one claim or commit returns. */
export const BATCH_SIZE = 32

/** The most bytes of those entries, and of those items. The first is returned however large it is. */
export const BATCH_BYTES = 256 * 1024

/** A claim brings a mailbox's records along when it has no more than this many, with values of `BATCH_BYTES` in all. */
export const EAGER_RECORDS = 8

/** How long an append's id is remembered, at least. Telegram keeps an update for 24 hours. */
export const DEDUPE_MS = 25 * 3_600_000

export interface Append {
  readonly mailbox: string
  readonly entry: string
  /**
   * A second append to this mailbox with the same id is dropped. A number is unique over all mailboxes, and is stored
   * compactly. With no id nothing is remembered, so a repeat stores the entry again.
   */
  readonly id?: number | string
  /**
   * Refuse the entry, and do not remember its id, when the inbox already holds this many. A limit, even an infinite one,
   * also marks the append as intake, which is all that a Redis at `maxmemory` rejects.
   */
  readonly limit?: number
}

export type AppendResult = 'stored' | 'duplicate' | 'full'

/** The right to change one mailbox. The store keeps its fencing state here; one commit at a time may use it. */
export interface Lease {
  readonly mailbox: string
}

export interface Claim {
  readonly lease: Lease
  /** The head of the inbox. */
  readonly entries: readonly string[]
  /** The head of the outbox, paused or not. */
  readonly outbox: readonly string[]
  readonly outboxLength: number
  readonly outboxPaused: boolean
  /** All the records, or undefined when there are more than `EAGER_RECORDS` or they are too large. */
  readonly records: ReadonlyMap<string, string> | undefined
  /** The last holder did not give its lease back, so it may have died of this mailbox's work. */
  readonly recovered: boolean
  /**
   * The lease ran out while its holder still seemed to be there: frozen, blocked or cut off. False if the holder is gone,
   * or if the store cannot tell.
   */
  readonly holderSilent?: boolean
}

export interface Claimed {
  readonly claims: readonly Claim[]
  /** When the lane's next alarm is due, as far as this store knows. */
  readonly nextAlarmAt: number | undefined
}

/** Applied whole or not at all, in the order of its fields. An empty commit renews the lease, as every commit does. */
export interface Commit {
  /** Entries to remove from the head of the inbox. */
  readonly consumed?: number
  /** Entries to put at the head of the inbox; the first of them becomes the head. */
  readonly prepend?: readonly string[]
  /** Null deletes. */
  readonly records?: ReadonlyMap<string, string | null>
  /** Null cancels. The key of an alarm is always the key of a record, which is how `erase` finds it. */
  readonly alarms?: ReadonlyMap<string, number | null>
  /** Items to remove from the head of the outbox. */
  readonly sent?: number
  /** Items to add at the end of the outbox. */
  readonly outbox?: readonly string[]
  /** A paused outbox is not work. It stays paused until a commit says otherwise, or it is empty. */
  readonly pauseOutbox?: boolean
  /** Return a batch of inbox entries from this position on. */
  readonly readInboxFrom?: number
  /** Return a batch of outbox items from this position on. */
  readonly readOutboxFrom?: number
  /**
   * `'if-idle'` gives up the lease only if the mailbox has no work. `'now'` always does, and a mailbox with work goes
   * to the back of its lane. `{ forMs }` also keeps it from being claimed for that long, whatever arrives meanwhile
   * (it may be claimed up to one sweep later, and not as `recovered`). With `untilInput`, an append that is
   * stored after this commit, or a due alarm, ends the rest at once and puts the mailbox at the front of its lane.
   */
  readonly release?: 'if-idle' | 'now' | { readonly forMs: number; readonly untilInput?: boolean }
  /** How long the lease lasts after this commit, in place of the default. It does not carry over to the next commit. */
  readonly leaseMs?: number
}

export type CommitResult =
  | { readonly status: 'held'; readonly entries: readonly string[]; readonly outbox: readonly string[] }
  | { readonly status: 'released' }
  /** Another worker has the mailbox, or it was erased. Nothing was written. */
  | { readonly status: 'lost' }

export interface MailboxContents {
  readonly inbox: readonly string[]
  readonly outbox: readonly string[]
  readonly records: ReadonlyMap<string, string>
}

/** Single values outside any mailbox, for what several mailboxes or workers share. */
export interface KeyValues {
  get(key: string): Promise<string | undefined>
  /**
   * Writes `next` (undefined deletes) only if the value is `expected` (undefined: absent), and returns the value as it
   * stands afterwards. Each write sets the lifetime anew: `ttlMs`, or for good.
   */
  swap(key: string, expected: string | undefined, next: string | undefined, ttlMs?: number): Promise<string | undefined>
  /** Each key once, in no order, without blocking the store. */
  entries(prefix: string): AsyncIterable<readonly [key: string, value: string]>
}

export interface DeadLetterList {
  /** Does nothing if `id` is there already. Drops the oldest beyond `keep`. */
  add(id: string, letter: string, keep: number): Promise<void>
  get(id: string): Promise<string | undefined>
  /** Oldest first. */
  list(): AsyncIterable<string>
  remove(id: string): Promise<void>
}

/** Tells a worker that is gone (killed, or closed) from one that is only silent. */
export interface Presence {
  /** Lets others see this connection, as its first claim does. Repeat it about once a second. Returns the id for `isGone`. */
  announce(): Promise<string | undefined>
  /** False wherever the store cannot tell. A store with a server needs to be asked twice, about a second apart. */
  isGone(id: string): Promise<boolean>
}

export interface Backlog {
  /** Mailboxes with work that no worker holds. */
  readonly waiting: number
  readonly leased: number
  readonly alarms: number
}

export interface StoreConnection {
  /** Entries for one mailbox are stored in the order given. Resolves once they are durable. */
  append(appends: readonly Append[]): Promise<AppendResult[]>
  /** Forgets an append's text id, so that it takes no space and can be used again. */
  forget(mailbox: string, id: string): Promise<void>
  /**
   * Leases up to `limit` mailboxes with work, longest waiting first. It also turns due alarms into entries, each
   * exactly once; while both wait, alarms and other mailboxes share the limit about evenly. Fewer claims than `limit`
   * mean that there is no more until `onWork` is called or `nextAlarmAt` comes. Large claims may be put off in that
   * way, with `onWork` called before this resolves.
   */
  claim(lane: Lane, limit: number): Promise<Claimed>
  commit(lease: Lease, commit: Commit): Promise<CommitResult>
  /** Needs no lease. */
  read(mailbox: string, keys: readonly string[]): Promise<(string | undefined)[]>
  /** Needs no lease. */
  outboxLength(mailbox: string): Promise<number>
  /**
   * Called about once a second. Frees leases that ran out or whose holder is gone, forgets what expired, and calls
   * `onWork` for each lane that has work or a due alarm, or whose next alarm is not the one that `claim` last reported.
   */
  sweep(): Promise<void>
  /** The name of each mailbox that holds anything, once, in no order, without blocking the store. */
  mailboxes(): AsyncIterable<string>
  contents(mailbox: string): Promise<MailboxContents>
  /** Removes the mailbox with its alarms. Whoever holds its lease loses it. */
  erase(mailbox: string): Promise<void>
  backlog(): Promise<Backlog>
  /** Rejects, within a second or two, while the store is away. */
  ping(): Promise<void>
  /** The time that all workers agree on, in milliseconds since the epoch: the server's, or else the given clock's. */
  time(): Promise<number>
  readonly presence: Presence
  readonly shared: KeyValues
  readonly deadLetters: DeadLetterList
  /** Waits for operations under way, but may reject a large one. Leaves open a client that the author passed in. */
  close(): Promise<void>
}

export interface StoreSettings {
  /** Keeps bots that share a store apart: the bot's numeric id. */
  readonly namespace: string
  /** Decides when alarms are due. Rests and lifetimes use it too, unless the store has a server with its own time. */
  readonly clock: Clock
  /** How long a lease lasts after its claim or latest commit. Until a sweep frees it, a late commit still succeeds. */
  readonly leaseMs: number
  /** Throw `StoreMissing` where there is no file, or a server has no data of this bot, instead of beginning it. */
  readonly mustExist?: boolean
  /** The lane may have work to claim, whichever process caused it. */
  readonly onWork: (lane: Lane) => void
  /** A setting that can lose data, or a connection that came or went. */
  readonly onWarning: (message: string) => void
}

/** Opening failed because the server cannot be reached for now. The bot tries again; any other error ends the start. */
export class StoreUnreachable extends Error {
  override readonly name = 'StoreUnreachable'
}

export class StoreMissing extends Error {
  override readonly name = 'StoreMissing'
}

/** Keeps `open` out of users' sight: the contract is ours to change. */
export const OPEN: unique symbol = Symbol.for('statechat.store.open')

/** Where a bot keeps its conversations. Make one with `sqliteStore` or `redisStore`. */
export interface Store {
  /** @internal */
  [OPEN](settings: StoreSettings): Promise<StoreConnection>
  /** Only statechat makes stores. */
  [OPEN](settings: never): unknown
  readonly kind: 'sqlite' | 'redis'
}
