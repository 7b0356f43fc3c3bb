import { createHmac, timingSafeEqual } from 'node:crypto'
import { type Packed, pack, unpack } from '../../kernel/codec.ts'
import { digest } from '../../kernel/format.ts'
import { RECORD, SHARED } from '../../kernel/names.ts'
import type { OfferedButton } from '../../message/outgoing.ts'
import type { Press } from '../conversation/active-buttons.ts'
import type { ButtonKeys } from '../engine.ts'
import type { TurnContext } from './context.ts'
import type { Draft } from './draft.ts'

/*
 * The `callback_data` of an event button is one of:
 *   ~KEY~PROMPT+MARK   offered by the conversation with that key, which holds its name and value
 *   ^SIGNATURE+JSON    stateless: the name and value, signed
 *   ^SIGNATURE+ID      stateless and too long for 64 bytes: kept among the shared values
 */

const MAX_DATA_BYTES = 64
const SIGNATURE_LENGTH = 10
const KEEP_MS = 30 * 86_400_000

export function offeredData(key: string, promptAndMark: string): string {
  // A shared conversation's key has no bound on its length, and the sender tells it anyway.
  return `~${key[0] === RECORD.sharedConversation ? key[0] : key}~${promptAndMark}`
}

export function parseOffered(data: string): { readonly key: string; readonly promptAndMark: string } | undefined {
  const [, key, promptAndMark] = /^~([scx][-\d.,]*)~([\w-]{16})$/.exec(data) ?? []
  return key && promptAndMark ? { key, promptAndMark } : undefined
}

const sign = (key: string, body: string): string =>
  createHmac('sha256', key).update(`button ${body}`).digest('base64url').slice(0, SIGNATURE_LENGTH)

export function signedData([key]: ButtonKeys, draft: Pick<Draft, 'keep'>, { name, value }: OfferedButton): string {
  const content = value === undefined ? [name] : [name, pack(value, `The value of button "${name}": value`)]
  let body = JSON.stringify(content)
  if (1 + SIGNATURE_LENGTH + Buffer.byteLength(body) > MAX_DATA_BYTES) {
    body = digest(body, 22)
    draft.keep(SHARED.button(body), content, KEEP_MS)
  }
  return `^${sign(key, body)}${body}`
}

export const looksSigned = (data: string): boolean => /^\^[\w-]{10}(\[".*\]|[\w-]{22})$/s.test(data)

/** Undefined for data that is forged, or whose value has expired. */
export async function readSigned({ engine, kernel }: TurnContext, data: string): Promise<Press | undefined> {
  const body = data.slice(1 + SIGNATURE_LENGTH)
  const signature = Buffer.from(data.slice(1, 1 + SIGNATURE_LENGTH))
  if (!engine.buttonKeys.some((key) => timingSafeEqual(signature, Buffer.from(sign(key, body))))) return undefined
  const content: Packed | undefined =
    body[0] === '[' ? JSON.parse(body) : (await kernel.shared.get(SHARED.button(body))).value
  if (!content) return undefined
  const [name, value] = unpack(content) as [string, unknown]
  return { name, value }
}
