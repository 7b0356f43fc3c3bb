import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { ALARM_PREFIX, BATCH_BYTES, BATCH_SIZE, DEDUPE_MS, EAGER_RECORDS, TASK_MAILBOX_PREFIX } from '../contract.ts'

export interface Script {
  readonly source: string
  readonly sha: string
}

/** A part may use what the parts before it define. */
const PARTS = [
  new URL('lua/prelude.lua', import.meta.url),
  new URL('lua/records.lua', import.meta.url),
  new URL('lua/append.lua', import.meta.url),
  new URL('lua/claim.lua', import.meta.url),
  new URL('lua/commit.lua', import.meta.url),
  new URL('lua/presence.lua', import.meta.url),
  new URL('lua/sweep.lua', import.meta.url),
  new URL('lua/shared.lua', import.meta.url),
  new URL('lua/dead-letters.lua', import.meta.url),
  new URL('lua/operator.lua', import.meta.url),
  new URL('lua/transfer.lua', import.meta.url),
  new URL('lua/batch.lua', import.meta.url),
]

const CONSTANTS = `local TASK_PREFIX, ALARM_PREFIX, DEDUPE_MS = '${TASK_MAILBOX_PREFIX}', '${ALARM_PREFIX}', '${DEDUPE_MS}'
local BATCH_SIZE, BATCH_BYTES, EAGER_RECORDS = ${BATCH_SIZE}, ${BATCH_BYTES}, ${EAGER_RECORDS}`

export async function loadScript(): Promise<Script> {
  const source = [CONSTANTS, ...(await Promise.all(PARTS.map((part) => readFile(part, 'utf8'))))].join('\n')
  return { source, sha: createHash('sha1').update(source).digest('hex') }
}
