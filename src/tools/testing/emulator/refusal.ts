import type { ResponseParameters } from 'grammy/types'

/** Thrown inside a method to answer with a Bot API error. Not an `Error`: it never escapes, and a stack is costly. */
export class Refusal {
  readonly code: number
  readonly description: string
  readonly parameters: ResponseParameters | undefined

  constructor(code: number, description: string, parameters?: ResponseParameters) {
    this.code = code
    this.description = description
    this.parameters = parameters
  }
}

export function badRequest(detail: string, parameters?: ResponseParameters): Refusal {
  return new Refusal(400, `Bad Request: ${detail}`, parameters)
}

export function forbidden(detail: string): Refusal {
  return new Refusal(403, `Forbidden: ${detail}`)
}

export function tooManyRequests(seconds: number): Refusal {
  return new Refusal(429, `Too Many Requests: retry after ${seconds}`, { retry_after: seconds })
}

export function tooLarge(): Refusal {
  return new Refusal(413, 'Request Entity Too Large')
}
