import { Changes } from '../../kernel/changes.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import { RECORD } from '../../kernel/names.ts'

/** How long a broadcast is remembered after its last call. */
export const BROADCAST_KEEP_MS = 30 * 86_400_000

export type Tally = Readonly<Record<'sent' | 'blocked' | 'failed', number>>

/** `pending` is how an earlier call for the current recipient has failed. */
type Stored = Tally & { readonly pending?: keyof Tally }

export const NO_TALLY: Tally = { sent: 0, blocked: 0, failed: 0 }

/**
 * Counts a call of a broadcast. Its recipient is counted at their `last` call, by the first that failed. This commits
 * with the call's removal, so no crash counts one twice.
 */
export async function count(box: Mailbox, outcome: keyof Tally, last: boolean, now: number): Promise<Changes> {
  const { pending = outcome, ...tally } = (await box.read<Stored>(RECORD.tally))?.value ?? (NO_TALLY as Stored)
  const value = last ? { ...tally, [pending]: tally[pending] + 1 } : { ...tally, pending }
  return new Changes().put<Stored>(RECORD.tally, { value, due: now + BROADCAST_KEEP_MS })
}
