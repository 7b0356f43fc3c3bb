import { randomBytes } from 'node:crypto'

const PROCESS_ID = randomBytes(9).toString('base64url')
let issued = 0

/** Names one connection to a store. It is fit for a file's name, even where case does not count. */
export const newHolderId = (): string => randomBytes(8).toString('hex')

/** A lease's fencing token. It names its holder, if other workers can see whether that is still there. */
export const newToken = (holder: string | undefined): string =>
  (holder === undefined ? PROCESS_ID : `${holder}.`) + (issued++).toString(36)

export const holderOf = (token: string): string | undefined => /^([\da-f]+)\./.exec(token)?.[1]
