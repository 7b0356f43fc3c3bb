export interface Services {
  charge(idempotencyKey: string, cents: number): Promise<void>
  /** Slow work that the bot knows nothing of. */
  work(ms: number): Promise<void>
  /** Blocks the event loop. */
  block(ms: number): Promise<void>
  /** Kills the worker, as running out of memory would. */
  die(): Promise<void>
}

/** An outside service that takes each key once, and answers only when a scenario lets it. */
export class Bank {
  readonly charges = new Map<string, number>()
  readonly requests: string[] = []
  #waiting: (() => void)[] | undefined

  get slow(): boolean {
    return this.#waiting !== undefined
  }

  charge(key: string, cents: number): void {
    this.requests.push(key)
    this.charges.set(key, cents)
  }

  answered(): Promise<void> {
    return new Promise((resolve) => (this.#waiting ? this.#waiting.push(resolve) : resolve()))
  }

  hold(): void {
    this.#waiting ??= []
  }

  answer(): void {
    for (const resolve of this.#waiting ?? []) resolve()
    this.#waiting = undefined
  }
}
