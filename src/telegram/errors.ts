import { GrammyError, HttpError } from 'grammy'

/** What a failed call means for whoever made it. */
export type Failure =
  | { readonly kind: 'flood'; readonly waitMs: number }
  | { readonly kind: 'upgraded'; readonly chatId: number }
  | { readonly kind: 'transient' | 'unauthorized' | 'conflict' | 'blocked' | 'unchanged' | 'late' | 'gone' | 'refused' }

// Telegram rewords its errors, so these match only the part that has stayed the same.
const BAD_REQUESTS = [
  [/message is not modified/i, 'unchanged'],
  [/query is too old/i, 'late'],
  [/message to (edit|delete) not found|MESSAGE_ID_INVALID|message can't be edited/i, 'gone'],
] as const

const UNREADABLE_FILE = new Set(['ENOENT', 'EISDIR', 'EACCES', 'ENOTDIR'])

export function classify(error: unknown): Failure {
  if (error instanceof HttpError) {
    const cause = error.error as NodeJS.ErrnoException | undefined
    return { kind: UNREADABLE_FILE.has(cause?.code ?? '') && cause?.syscall !== 'connect' ? 'refused' : 'transient' }
  }
  if (!(error instanceof GrammyError)) return { kind: 'refused' }
  const { error_code: code, description = '', parameters } = error
  if (code === 429) return { kind: 'flood', waitMs: (parameters.retry_after ?? 1) * 1000 }
  if (parameters.migrate_to_chat_id !== undefined) return { kind: 'upgraded', chatId: parameters.migrate_to_chat_id }
  if (code === 401) return { kind: 'unauthorized' }
  if (code === 409) return { kind: 'conflict' }
  if (code === 403 && /blocked by the user/i.test(description)) return { kind: 'blocked' }
  if (!(code >= 400 && code < 500)) return { kind: 'transient' }
  return { kind: BAD_REQUESTS.find(([pattern]) => pattern.test(description))?.[1] ?? 'refused' }
}

/** Doubles from half a second up to `longestMs`. The jitter keeps many chats from returning at one moment. */
export const backoffMs = (failures: number, longestMs: number): number =>
  Math.round(Math.min(longestMs, 500 * 2 ** (failures - 1)) * (0.8 + Math.random() * 0.2))

/** How long to wait before another try. Undefined when the same call would only fail again. */
export function retryDelayMs(failure: Failure, failures: number, longestMs: number): number | undefined {
  if (failure.kind === 'flood') return failure.waitMs
  return failure.kind === 'transient' || failure.kind === 'unauthorized' ? backoffMs(failures, longestMs) : undefined
}
