import { randomBytes } from 'node:crypto'
import type { Lease } from '../contract.ts'

export interface SqliteLease extends Lease {
  /** A commit applies only if the mailbox's row has this token. */
  token: string
  committing: boolean
}

const PROCESS_ID = randomBytes(9).toString('base64url')
let issued = 0

export const newToken = (): string => PROCESS_ID + (issued++).toString(36)
