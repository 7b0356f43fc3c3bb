import { GrammyError, HttpError } from 'grammy'
import type { UnreachableReason } from '../chart/events.ts'

/** How a call failed that may have taken effect all the same. */
export type Doubt = 'timeout' | 'dropped' | 'server-error'

type PlainKind = 'unauthorized' | 'conflict' | 'blocked' | 'unchanged' | 'late' | 'gone' | 'mismatch' | 'source'

/** What a failed call means for whoever made it. */
export type Failure =
  | { readonly kind: 'flood'; readonly waitMs: number }
  | { readonly kind: 'upgraded'; readonly chatId: number }
  | { readonly kind: 'transient'; readonly doubt?: Doubt | undefined }
  | { readonly kind: 'unreachable'; readonly reason: Exclude<UnreachableReason, 'blocked'> }
  | { readonly kind: PlainKind | 'refused' }

/** The host of a file to upload has failed in a way that may pass. */
export class FileSourceError extends Error {
  override readonly name = 'FileSourceError'
}

const unreachable = (reason: Exclude<UnreachableReason, 'blocked'>): Failure => ({ kind: 'unreachable', reason })

// Telegram rewords its errors, so these match only the part that has stayed the same. An album's error quotes the back
// end's, in capitals.
const REFUSALS: readonly (readonly [RegExp, Failure])[] = [
  [/message is not modified|MESSAGE_NOT_MODIFIED/i, { kind: 'unchanged' }],
  [/query is too old/i, { kind: 'late' }],
  [/message to (edit|delete) not found|MESSAGE_ID_INVALID|message can't be edited/i, { kind: 'gone' }],
  [/there is no \w+ in the message to edit|can't change media type/i, { kind: 'mismatch' }],
  [/blocked by the user|USER_IS_BLOCKED/i, { kind: 'blocked' }],
  [/user is deactivated|INPUT_USER_DEACTIVATED/i, unreachable('deactivated')],
  [/can't initiate conversation/i, unreachable('not-started')],
  [/can't send messages to (the )?bot|USER_IS_BOT/i, unreachable('is-bot')],
  [/BUSINESS_PEER_INVALID|BUSINESS_CONNECTION_INVALID|business connection not found/i, unreachable('business-ended')],
  [/chat not found|\bPEER_ID_INVALID/i, unreachable('not-found')],
  [/bot was kicked|bot is not a member|CHANNEL_PRIVATE/i, unreachable('removed')],
  [/chat was deleted/i, unreachable('deleted')],
  [
    /rights to send (text|a message)|no write access|CHAT_(WRITE|SEND_PLAIN)_FORBIDDEN|CHAT_RESTRICTED/i,
    unreachable('muted'),
  ],
  [/TOPIC_CLOSED/i, unreachable('topic-closed')],
  [/TOPIC_DELETED|message thread not found/i, unreachable('topic-deleted')],
]

/** These repeat a part of the reply, which must not be read as another error. */
const QUOTES_THE_CALL = /can't parse|entity URL|button URL/i
const UNREADABLE_FILE = new Set(['ENOENT', 'EISDIR', 'EACCES', 'ENOTDIR'])

/** With 502 and 503, a proxy says that it found no server to pass the call to. */
function doubtOfStatus(status: number): Doubt | undefined {
  if (status === 504) return 'timeout'
  return status === 500 ? 'server-error' : undefined
}

function classifyNetworkError(cause: unknown): Failure {
  const {
    code = '',
    syscall,
    status,
    name,
    message = '',
  } = Object(cause) as NodeJS.ErrnoException & { status?: number }
  if (syscall === 'connect' || syscall === 'getaddrinfo' || /^(ECONNREFUSED|UND_ERR_CONNECT_TIMEOUT)$/.test(code))
    return { kind: 'transient' }
  if (UNREADABLE_FILE.has(code)) return { kind: 'refused' }
  // An error page in place of an answer.
  if (status !== undefined || name === 'SyntaxError') return { kind: 'transient', doubt: doubtOfStatus(status ?? 0) }
  return { kind: 'transient', doubt: /TIMEOUT/.test(code) || /timed out/.test(message) ? 'timeout' : 'dropped' }
}

export function classify(error: unknown): Failure {
  if (error instanceof HttpError) return classifyNetworkError(error.error)
  if (!(error instanceof GrammyError)) return { kind: error instanceof FileSourceError ? 'source' : 'refused' }
  const { error_code: code, description = '', parameters } = error
  if (code === 429) return { kind: 'flood', waitMs: (parameters.retry_after || 1) * 1000 }
  if (parameters.migrate_to_chat_id !== undefined) return { kind: 'upgraded', chatId: parameters.migrate_to_chat_id }
  if (code === 401) return { kind: 'unauthorized' }
  if (code === 409) return { kind: 'conflict' }
  if (!(code >= 400 && code < 500))
    return { kind: 'transient', doubt: /restart/i.test(description) ? undefined : doubtOfStatus(code) }
  const known = QUOTES_THE_CALL.test(description) ? undefined : REFUSALS.find(([pattern]) => pattern.test(description))
  return known?.[1] ?? { kind: 'refused' }
}

/** Doubles from half a second up to `longestMs`. The jitter keeps many chats from returning at one moment. */
export const backoffMs = (failures: number, longestMs: number): number =>
  Math.round(Math.min(longestMs, 500 * 2 ** (failures - 1)) * (0.8 + Math.random() * 0.2))

/** How long to wait before another try. Undefined when the same call would only fail again. */
export function retryDelayMs(failure: Failure, failures: number, longestMs: number): number | undefined {
  if (failure.kind === 'flood') return failure.waitMs
  const mayPass = failure.kind === 'transient' || failure.kind === 'unauthorized' || failure.kind === 'source'
  return mayPass ? backoffMs(failures, longestMs) : undefined
}
