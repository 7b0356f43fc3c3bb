import type { ApiError, ApiResponse } from 'grammy/types'
import type { Refusal } from '../refusal.ts'

/** An HTTP response, before any transport. */
export interface Reply {
  readonly status: number
  readonly contentType: string
  readonly body: string | Uint8Array
  readonly retryAfter?: number | undefined
}

/** A reply, or none when the connection is to be dropped. */
export type MaybeReply = Reply | undefined

/** A result of `true` that comes with a description. */
export class Described {
  readonly description: string

  constructor(description: string) {
    this.description = description
  }
}

export function errorOf({ code, description, parameters }: Refusal): ApiError {
  return { ok: false, error_code: code, description, ...(parameters && { parameters }) }
}

export function replyWith(response: ApiResponse<unknown>): Reply {
  const body = JSON.stringify(response)
  if (response.ok) return { status: 200, contentType: 'application/json', body }
  const retryAfter = response.parameters?.retry_after
  return { status: response.error_code, contentType: 'application/json', body, retryAfter }
}

export function headersOf({ contentType, body, retryAfter }: Reply): Record<string, string> {
  const headers = { 'content-type': contentType, 'content-length': String(Buffer.byteLength(body)) }
  return retryAfter === undefined ? headers : { ...headers, 'retry-after': String(retryAfter) }
}
