import { isForget } from '../../format/entry.ts'
import { seal } from '../../format/envelope.ts'
import { RECORD } from '../../format/names.ts'
import type { BackOff } from '../../format/timed.ts'
import type { Mailbox } from '../../mailbox/mailbox.ts'
import type { Limits } from '../worker.ts'
import type { Draft } from './draft.ts'

/** A paused outbox takes this many of the largest turns. */
const LARGEST_TURNS = 4

/** The bytes of the texts, or zero where their length shows that they are within `limit`. */
function bytesOf(texts: readonly string[], limit: number): number {
  let length = 0
  for (const text of texts) length += text.length
  return length * 3 <= limit ? 0 : texts.reduce((bytes, text) => bytes + Buffer.byteLength(text), 0)
}

/** All chats share the connection to the store, and wait while one large commit is on it. */
export function checkBytes(texts: readonly string[], what: string, { turnBytes }: Limits): void {
  const bytes = bytesOf(texts, turnBytes)
  if (bytes <= turnBytes) return
  throw new RangeError(
    `${what} would store ${bytes} bytes, past the limit of ${turnBytes}. Give large files by path or URL, send them from a task, or raise "limits.turnBytes".`,
  )
}

export const checkTurnBytes = (limits: Limits, draft: Draft): void => checkBytes(draft.texts(), 'The turn', limits)

/** Counts a draft's replies against an outbox that Telegram takes nothing from. Gives an error when it has no room. */
export async function reserveOutbox(limits: Limits, box: Mailbox, draft: Draft): Promise<RangeError | undefined> {
  const added = draft.outbox.filter((item) => !isForget(item))
  if (!box.outboxPaused || added.length === 0) return undefined
  const backOff = await box.read<BackOff>(RECORD.backoff)
  const bytes = (backOff?.value.bytes ?? 0) + bytesOf(added, 0)
  const full = (holds: string, option: string): RangeError =>
    new RangeError(
      `Telegram takes no reply for chat ${box.name} just now, and more than ${holds} would wait for it. Replay this when it does, or raise "limits.${option}".`,
    )
  if (box.outboxLength + added.length > limits.outbox) return full(`${limits.outbox} calls`, 'outbox')
  if (bytes > LARGEST_TURNS * limits.turnBytes) return full(`${LARGEST_TURNS * limits.turnBytes} bytes`, 'turnBytes')
  // The back-off may have ended during the read.
  if (backOff && box.outboxPaused)
    draft.records.set(RECORD.backoff, seal({ ...backOff, value: { ...backOff.value, bytes } }))
  return undefined
}
