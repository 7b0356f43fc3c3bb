import { RECORD } from '../format/names.ts'
import { Changes } from '../mailbox/changes.ts'
import type { Mailbox } from '../mailbox/mailbox.ts'

/** How long a broadcast is remembered after its last call. */
export const BROADCAST_KEEP_MS = 30 * 86_400_000

export type Tally = Readonly<Record<'sent' | 'blocked' | 'failed', number>>

export const NO_TALLY: Tally = { sent: 0, blocked: 0, failed: 0 }

/** Counts one recipient of a broadcast. It commits with the call's removal, so no crash counts one twice. */
export async function count(box: Mailbox, outcome: keyof Tally, now: number): Promise<Changes> {
  const tally = (await box.read<Tally>(RECORD.tally))?.value ?? NO_TALLY
  return new Changes().put<Tally>(RECORD.tally, {
    value: { ...tally, [outcome]: tally[outcome] + 1 },
    due: now + BROADCAST_KEEP_MS,
  })
}
