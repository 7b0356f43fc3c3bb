import type { Lease } from '../contract.ts'
import type { Namespace } from './database.ts'
import type { Mailbox } from './mailbox.ts'

export interface SqliteLease extends Lease {
  readonly holder: string | undefined
  /** A commit applies only if the mailbox's row has this token. */
  token: string
  committing: boolean
}

/** The token of a recovered mailbox whose holder was still there. */
export const SILENT = 'silent'

/** The deadline goes beside the token in steady time. `expires` has it in the clock's, for a holder that cannot be seen. */
export function grant({ clock, presence }: Namespace, mailbox: Mailbox, token: string, leaseMs: number): void {
  mailbox.token = `${token} ${presence.steadyNow() + leaseMs}`
  mailbox.expires = clock.now() + leaseMs
}

export const isHeldBy = ({ status, token }: Mailbox, lease: SqliteLease): boolean =>
  status === 'held' && token.startsWith(`${lease.token} `)

export const steadyDeadlineOf = (storedToken: string): number => Number(storedToken.split(' ')[1])
