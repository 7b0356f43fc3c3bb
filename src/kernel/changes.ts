import { randomUUID } from 'node:crypto'
import type { Append } from '../store/contract.ts'
import type { Packed } from './codec.ts'
import type { StoredLetter } from './dead-letters.ts'
import { seal, type Timed } from './format.ts'
import type { Unlock } from './shared-values.ts'

/** What a commit does outside its mailbox, as an entry at the head of its inbox. Each part can be repeated safely. */
export interface Effects {
  readonly kind: 'effects'
  readonly posts: Append[]
  readonly values: { readonly key: string; readonly value: Packed; readonly until: number }[]
  readonly unlocks: Unlock[]
  /** Calls that cannot wait for a blocked outbox. */
  readonly answers: unknown[]
  letters?: StoredLetter[]
}

/** Changes to one mailbox that belong together. */
export class Changes {
  readonly records = new Map<string, string | null>()
  readonly alarms = new Map<string, number | null>()
  readonly outbox: string[] = []
  /** Entries to handle next, before the rest of the inbox. */
  readonly next: string[] = []
  effects: Effects | undefined

  /** Writes a record, with an alarm if it has a `due`. An alarm left from before finds nothing due, and does nothing. */
  put<Value>(key: string, record: Timed<Value>): this {
    this.records.set(key, seal(record))
    if (record.due !== undefined) this.alarms.set(key, record.due)
    return this
  }

  remove(key: string): this {
    this.records.set(key, null)
    this.alarms.set(key, null)
    return this
  }

  setAlarm(key: string, at: number): this {
    this.alarms.set(key, at)
    return this
  }

  handleNext(entry: string): this {
    this.next.push(entry)
    return this
  }

  /** Puts an entry in another mailbox after the commit: once, unless `id` is null. */
  post(mailbox: string, entry: string, id: string | null = randomUUID()): this {
    this.outside.posts.push({ mailbox, entry, id: id ?? undefined })
    return this
  }

  unlock(unlocks: readonly Unlock[]): this {
    for (const unlock of unlocks) this.outside.unlocks.push(unlock)
    return this
  }

  deadLetter(letter: StoredLetter): this {
    this.outside.letters = [...(this.outside.letters ?? []), letter]
    return this
  }

  protected get outside(): Effects {
    this.effects ??= { kind: 'effects', posts: [], values: [], unlocks: [], answers: [] }
    return this.effects
  }
}
