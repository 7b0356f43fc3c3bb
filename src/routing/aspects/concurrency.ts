import { randomUUID } from 'node:crypto'
import type { Turn } from '../../chart/turn.ts'
import { checkCount, checkOptions } from '../../checks.ts'
import { type Duration, milliseconds } from '../../duration.ts'
import type { Text } from '../../message/index.ts'
import { turnOf } from '../context.ts'
import { phrases } from '../phrases.ts'
import { type Aspect, aspectOf } from './layer.ts'
import { checkKeyed, isUnlimited, type KeyedOptions, refuse, stateKey } from './refusal.ts'

interface ConcurrencyOptions<Services> extends KeyedOptions<Services> {
  /** From 1 to 1,000. */
  readonly limit: number
  /** How long to wait for a place before giving up. Default: 10 seconds. */
  readonly wait?: Duration
  /** What is said on giving up. False: nothing. */
  readonly reply?: Text | false
}

/** A stored format: who holds a permit, and until when unless they renew it. */
type Holders = readonly (readonly [holder: string, until: number])[]

const LEASE_MS = 15_000
const RENEW_MS = 5000
const LONGEST_PAUSE_MS = 500

/** One of `limit` permits. A worker that dies stops renewing its permits, and they come free. */
class Permit {
  readonly #turn: Turn
  readonly #key: string
  readonly #limit: number
  readonly #holder = randomUUID()
  #released = false
  #renewal: Promise<unknown> | undefined

  constructor(turn: Turn, key: string, limit: number) {
    this.#turn = turn
    this.#key = key
    this.#limit = limit
  }

  async take(waitMs: number): Promise<boolean> {
    const deadline = this.#turn.clock.now() + waitMs
    for (let pause = 10; !(await this.#hold()); pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
      const left = deadline - this.#turn.clock.now()
      if (left <= 0) return false
      await this.#turn.wait(Math.min(pause, left))
    }
    this.#renewLater()
    return true
  }

  async release(): Promise<void> {
    this.#released = true
    await this.#renewal
    await this.#change((others) => (others.length > 0 ? others : undefined))
  }

  #renewLater(): void {
    this.#turn.after(RENEW_MS, () => {
      if (this.#released) return
      // If the store is away, the next renewal may still be in time, and the turn cannot commit anyway.
      this.#renewal = this.#hold().catch(() => undefined)
      this.#renewLater()
    })
  }

  async #hold(): Promise<boolean> {
    const holders = await this.#change((others, now) =>
      others.length < this.#limit ? [...others, [this.#holder, now + LEASE_MS]] : others,
    )
    return holders?.some(([holder]) => holder === this.#holder) ?? false
  }

  #change(change: (others: Holders, now: number) => Holders | undefined): Promise<Holders | undefined> {
    const swap = (value: unknown): Holders | undefined => {
      const now = this.#turn.clock.now()
      const others = ((value ?? []) as Holders).filter(([holder, until]) => holder !== this.#holder && until > now)
      return change(others, now)
    }
    return this.#turn.data.swapShared(this.#key, swap, LEASE_MS) as Promise<Holders | undefined>
  }
}

/** At most `limit` at a time across all workers, by default for the whole bot. The rest wait, and then give up. */
export function concurrency<Services = unknown>(options: ConcurrencyOptions<Services>): Aspect<object, Services> {
  checkOptions('aspect.concurrency', options, ['limit', 'wait', 'per', 'name', 'reply'])
  checkKeyed(options)
  const { limit, wait = '10s', per = 'bot', name, reply = phrases.busy } = options
  checkCount('The "limit" of aspect.concurrency', limit, 1, 1000)
  const waitMs = milliseconds(wait, 'The "wait" of aspect.concurrency')
  return aspectOf({
    kind: 'concurrency',
    name,
    async around(ctx, proceed, own) {
      const key = isUnlimited(ctx) ? undefined : stateKey(ctx, own, per)
      if (key === undefined) return proceed()
      const permit = new Permit(turnOf(ctx), key, limit)
      if (!(await permit.take(waitMs))) return refuse(ctx, reply)
      try {
        return await proceed()
      } finally {
        await permit.release()
      }
    },
  })
}

/** One at a time across all workers, by default for each user, until the turn has committed. Nobody is turned away. */
export function lock<Services = unknown>(options: KeyedOptions<Services> = {}): Aspect<object, Services> {
  checkOptions('aspect.lock', options, ['per', 'name'])
  checkKeyed(options)
  const { per = 'user', name } = options
  return aspectOf({
    kind: 'lock',
    name,
    async around(ctx, proceed, own) {
      const key = stateKey(ctx, own, per)
      if (key !== undefined) await turnOf(ctx).data.getShared(key, { lock: true })
      return proceed()
    },
  })
}
