import {
  ALARM_PREFIX,
  type Append,
  type AppendResult,
  BATCH_SIZE,
  type Commit,
  type CommitResult,
  EAGER_RECORDS,
  type Lane,
  laneOf,
} from '../../src/store/contract.ts'

class Mailbox {
  inbox: string[] = []
  outbox: string[] = []
  records = new Map<string, string>()
  alarms = new Map<string, number>()
  paused = false
  recovered = false
  holder: { lease: object; until: number } | undefined
  restsUntil: number | undefined
  restsUntilInput = false

  receive(entry: string) {
    this.inbox.push(entry)
    if (this.restsUntilInput) this.restsUntil = undefined
  }

  get hasWork() {
    return this.inbox.length > 0 || (this.outbox.length > 0 && !this.paused)
  }

  get claimable() {
    return this.hasWork && !this.holder && this.restsUntil === undefined
  }
}

function assign<T>(target: Map<string, T>, changes: ReadonlyMap<string, T | null> = new Map()) {
  for (const [key, value] of changes) {
    if (value === null) target.delete(key)
    else target.set(key, value)
  }
}

/** The contract, written as plainly as it can be. */
export class Model {
  readonly mailboxes = new Map<string, Mailbox>()
  readonly #seen = new Set<string>()

  at(name: string): Mailbox {
    if (!this.mailboxes.has(name)) this.mailboxes.set(name, new Mailbox())
    return this.mailboxes.get(name) as Mailbox
  }

  inLane(lane: Lane): [string, Mailbox][] {
    return [...this.mailboxes].filter(([name]) => laneOf(name) === lane)
  }

  append({ mailbox, entry, id, limit = Number.POSITIVE_INFINITY }: Append): AppendResult {
    const key = JSON.stringify([mailbox, id])
    if (id !== undefined && this.#seen.has(key)) return 'duplicate'
    if (this.at(mailbox).inbox.length >= limit) return 'full'
    this.#seen.add(key)
    this.at(mailbox).receive(entry)
    return 'stored'
  }

  /** Returns when the next alarm is due. */
  fireAlarms(lane: Lane, now: number): number | undefined {
    const later: number[] = []
    for (const [, mailbox] of this.inLane(lane)) {
      const { alarms } = mailbox
      for (const [key, due] of [...alarms].sort((a, b) => a[1] - b[1] || a[0].localeCompare(b[0]))) {
        if (due > now) later.push(due)
        else if (alarms.delete(key)) mailbox.receive(ALARM_PREFIX + key)
      }
    }
    return later.length > 0 ? Math.min(...later) : undefined
  }

  lease(name: string, lease: object, until: number) {
    const mailbox = this.at(name)
    const { recovered } = mailbox
    mailbox.holder = { lease, until }
    mailbox.recovered = false
    return {
      entries: mailbox.inbox.slice(0, BATCH_SIZE),
      outbox: mailbox.outbox.slice(0, BATCH_SIZE),
      outboxLength: mailbox.outbox.length,
      outboxPaused: mailbox.paused,
      records: mailbox.records.size > EAGER_RECORDS ? undefined : mailbox.records,
      recovered,
      holderSilent: recovered,
    }
  }

  commit(lease: { mailbox: string }, change: Commit, now: number, leaseMs: number): CommitResult {
    const mailbox = this.at(lease.mailbox)
    if (mailbox.holder?.lease !== lease) return { status: 'lost' }
    mailbox.inbox.splice(0, change.consumed ?? 0, ...(change.prepend ?? []))
    assign(mailbox.records, change.records)
    assign(mailbox.alarms, change.alarms)
    mailbox.outbox.splice(0, change.sent ?? 0)
    if (mailbox.outbox.length === 0) mailbox.paused = false
    mailbox.outbox.push(...(change.outbox ?? []))
    mailbox.paused = mailbox.outbox.length > 0 && (change.pauseOutbox ?? mailbox.paused)
    if (change.release !== undefined && (change.release !== 'if-idle' || !mailbox.hasWork)) {
      mailbox.holder = undefined
      if (typeof change.release === 'object') {
        mailbox.restsUntil = now + change.release.forMs
        mailbox.restsUntilInput = change.release.untilInput === true
      }
      return { status: 'released' }
    }
    mailbox.holder.until = now + (change.leaseMs ?? leaseMs)
    const read = (queue: string[], from?: number) => (from === undefined ? [] : queue.slice(from, from + BATCH_SIZE))
    return {
      status: 'held',
      entries: read(mailbox.inbox, change.readInboxFrom),
      outbox: read(mailbox.outbox, change.readOutboxFrom),
    }
  }

  sweep(now: number): void {
    for (const mailbox of this.mailboxes.values()) {
      if (mailbox.restsUntil !== undefined && mailbox.restsUntil <= now) mailbox.restsUntil = undefined
      if (mailbox.holder && mailbox.holder.until <= now) {
        mailbox.holder = undefined
        mailbox.recovered = mailbox.hasWork
      }
    }
  }

  backlog() {
    const all = [...this.mailboxes.values()]
    return {
      waiting: all.filter((mailbox) => mailbox.claimable || mailbox.restsUntil !== undefined).length,
      leased: all.filter((mailbox) => mailbox.holder).length,
      alarms: all.reduce((sum, mailbox) => sum + mailbox.alarms.size, 0),
    }
  }
}
