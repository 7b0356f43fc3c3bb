import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { ALARM_PREFIX, BATCH_BYTES, BATCH_SIZE, DEDUPE_MS, EAGER_RECORDS, TASK_MAILBOX_PREFIX } from '../contract.ts'

export interface Script {
  readonly source: string
  readonly sha: string
}

/** A part may use what the parts before it define. */
const PARTS = [
  'prelude',
  'records',
  'append',
  'claim',
  'commit',
  'presence',
  'sweep',
  'shared',
  'dead-letters',
  'operator',
  'transfer',
  'batch',
]

const CONSTANTS = `local TASK_PREFIX, ALARM_PREFIX, DEDUPE_MS = '${TASK_MAILBOX_PREFIX}', '${ALARM_PREFIX}', '${DEDUPE_MS}'
local BATCH_SIZE, BATCH_BYTES, EAGER_RECORDS = ${BATCH_SIZE}, ${BATCH_BYTES}, ${EAGER_RECORDS}`

/** The build inlines the import. Node cannot import text, so a checkout reads the file. */
async function readPart(name: string): Promise<string> {
  try {
    return (await import(/* @vite-ignore */ `./lua/${name}.lua`, { with: { type: 'text' } })).default
  } catch {
    return readFile(new URL(`lua/${name}.lua`, import.meta.url), 'utf8')
  }
}

export async function loadScript(): Promise<Script> {
  const source = [CONSTANTS, ...(await Promise.all(PARTS.map(readPart)))].join('\n')
  return { source, sha: createHash('sha1').update(source).digest('hex') }
}
