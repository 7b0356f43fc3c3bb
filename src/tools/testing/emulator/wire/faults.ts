import { checkOptions } from '../../../../checks.ts'
import { type Duration, milliseconds } from '../../../../duration.ts'
import { checkChoice, checkInteger } from '../checks.ts'
import type { EmulatorCall } from '../state/observed.ts'

/** Which calls a fault strikes, and what it does to them. */
export type FaultOptions = {
  /** Default: every method, `getUpdates` too. */
  readonly method?: string | readonly string[]
  readonly chatId?: number
  readonly when?: (call: EmulatorCall) => boolean
  /** Let this many matching calls pass first. */
  readonly skip?: number
  /** Strike this many calls. Default: all, until `clear()`. */
  readonly times?: number
} & (
  | {
      /** Answer 429 with this many seconds. */
      readonly retryAfter: number
    }
  | {
      /** Answer with this error code, from 400 to 599. */
      readonly status: number
      readonly description?: string
      /** Answer with an HTML page, as a proxy does. */
      readonly html?: boolean
      /** The call takes effect all the same. */
      readonly applied?: boolean
    }
  | {
      /** End the connection with no answer, before or after the call takes effect. */
      readonly drop: 'before' | 'after'
    }
  | {
      /** Keep the call waiting until `release()` or `clear()`, before or after it takes effect. */
      readonly hold: 'before' | 'after'
    }
  | {
      /** Add this round-trip time: half on the way in, half on the way back. */
      readonly latency: Duration
    }
)

/** A fault in force. */
export interface Fault {
  /** How many calls it has struck. */
  readonly hits: number
  /** Resolves once it has struck this many calls. Default: 1. */
  reached(count?: number): Promise<void>
  /** Lets the calls go on that it holds now. */
  release(): void
  /** Ends the fault, and lets its held calls go on. */
  clear(): void
}

const EFFECTS = ['retryAfter', 'status', 'drop', 'hold', 'latency']
const KEYS = ['method', 'chatId', 'when', 'skip', 'times', ...EFFECTS, 'description', 'html', 'applied']

export class ActiveFault implements Fault {
  readonly options: FaultOptions
  readonly latency: number | undefined
  hits = 0
  readonly #methods: readonly string[] | undefined
  readonly #held = new Set<() => void>()
  #watchers: { count: number; resolve: () => void }[] = []
  #matched = 0
  #cleared = false

  constructor(options: FaultOptions) {
    this.options = checked(options)
    this.latency = 'latency' in options ? milliseconds(options.latency, "The fault's latency") : undefined
    this.#methods = options.method === undefined ? undefined : [options.method].flat().map((it) => it.toLowerCase())
  }

  get isSpent(): boolean {
    const { skip = 0, times = Number.POSITIVE_INFINITY } = this.options
    return this.#cleared || this.#matched >= skip + times
  }

  /** Whether to strike this call. Each call may be offered once only. */
  claims(call: EmulatorCall): boolean {
    const { chatId, when, skip = 0 } = this.options
    if (this.isSpent || (this.#methods && !this.#methods.includes(call.method.toLowerCase()))) return false
    if (chatId !== undefined && Number(call.payload.chat_id) !== chatId) return false
    return (!when || when(call)) && ++this.#matched > skip
  }

  hit(): void {
    this.hits++
    if (this.#watchers.length === 0) return
    for (const { count, resolve } of this.#watchers) if (count <= this.hits) resolve()
    this.#watchers = this.#watchers.filter(({ count }) => count > this.hits)
  }

  /** Resolves when the call is released, or its caller has gone. */
  hold(gone: AbortSignal): Promise<void> {
    this.hit()
    if (this.#cleared || gone.aborted) return Promise.resolve()
    return new Promise((resolve) => {
      const letGo = (): void => {
        this.#held.delete(letGo)
        resolve()
      }
      this.#held.add(letGo)
      gone.addEventListener('abort', letGo)
    })
  }

  reached(count = 1): Promise<void> {
    return count <= this.hits ? Promise.resolve() : new Promise((resolve) => this.#watchers.push({ count, resolve }))
  }

  release(): void {
    for (const letGo of [...this.#held]) letGo()
  }

  clear(): void {
    this.#cleared = true
    this.release()
  }
}

function checked(options: FaultOptions): FaultOptions {
  checkOptions('A fault', options, KEYS)
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined))
  if (EFFECTS.filter((effect) => effect in given).length !== 1) {
    throw new TypeError(`A fault does one thing. Give exactly one of: ${EFFECTS.join(', ')}.`)
  }
  checkInteger("The fault's chatId", given.chatId, Number.MIN_SAFE_INTEGER)
  checkInteger("The fault's skip", given.skip, 0)
  if (given.times !== Number.POSITIVE_INFINITY) checkInteger("The fault's times", given.times, 1)
  checkInteger("The fault's retryAfter", given.retryAfter, 0)
  checkInteger("The fault's status", given.status, 400, 599)
  checkChoice("The fault's drop", given.drop, ['before', 'after'])
  checkChoice("The fault's hold", given.hold, ['before', 'after'])
  return given as FaultOptions
}
