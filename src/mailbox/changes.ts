import { seal } from '../format/envelope.ts'
import type { Timed } from '../format/timed.ts'

/** Changes to one mailbox that belong together. */
export class Changes {
  readonly records = new Map<string, string | null>()
  readonly alarms = new Map<string, number | null>()
  readonly outbox: string[] = []
  /** Entries to handle next, before the rest of the inbox. */
  readonly next: string[] = []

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
}
