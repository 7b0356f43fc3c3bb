import { alarms } from './alarms.ts'
import { claims } from './claims.ts'
import { commits } from './commits.ts'
import { largeValues } from './large-values.ts'
import { leases } from './leases.ts'
import type { Subject } from './subject.ts'
import { values } from './values.ts'
import { wholeStore } from './whole-store.ts'

/** What every store must do. */
export function conformance(subject: Subject): void {
  for (const part of [claims, commits, leases, alarms, values, largeValues, wholeStore]) part(subject)
}
