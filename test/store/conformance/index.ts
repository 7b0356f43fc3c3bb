import { alarms } from './alarms.ts'
import { claims } from './claims.ts'
import { commits } from './commits.ts'
import type { Subject } from './subject.ts'
import { values } from './values.ts'
import { wholeStore } from './whole-store.ts'

/** What every store must do. */
export function conformance(subject: Subject): void {
  for (const part of [claims, commits, alarms, values, wholeStore]) part(subject)
}
