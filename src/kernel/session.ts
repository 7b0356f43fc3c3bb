import { sleep } from '../clock.ts'
import { ActivityScope } from './activity.ts'
import { Postponed, StoreUnavailable, TurnRestart } from './errors.ts'
import type { Kernel } from './kernel.ts'
import { type Mailbox, STORE_RETRY_MS } from './mailbox.ts'
import { POSTPONE_MS } from './peers.ts'

/** How far a stop has got. While `'draining'`, what has begun is finished. While `'leaving'`, only what is in flight. */
export type Phase = 'serving' | 'draining' | 'leaving'

/** How the last holder of a mailbox came to lose it, if it did: it is gone, or it froze or was blocked. */
export type Recovery = 'died' | 'silent' | undefined

/** A worker's hold on one mailbox, from its claim to its release. */
export abstract class Session {
  readonly kernel: Kernel
  readonly box: Mailbox
  readonly scope: ActivityScope
  /** Resolves when the session has ended and nothing of it is in flight. */
  done: Promise<void> = Promise.resolve()
  /** Set when the mailbox is to rest in the store: for a newer worker, or for a lock. */
  postponed: { readonly forMs: number; readonly untilInput?: true } | undefined
  protected phase: Phase = 'serving'
  #waiters: (() => void)[] = []

  constructor(kernel: Kernel, box: Mailbox) {
    this.kernel = kernel
    this.box = box
    this.scope = new ActivityScope(kernel.activity)
    box.onChange = this.changed.bind(this)
  }

  /** `before` is a session that this worker lost the same mailbox from, and whose last call may still be in flight. */
  begin(before: Session | undefined, ended: () => void): void {
    this.scope.begin()
    this.done = (before ? this.scope.waitFor(before.done).then(() => this.serve()) : this.serve())
      .catch((error) => {
        this.kernel.reporter.problem('internal', 'A mailbox failed unexpectedly', error, { chat: this.box.name })
        this.box.abandon()
      })
      .then(() => {
        ended()
        this.scope.end()
      })
  }

  enter(phase: Phase): void {
    this.phase = phase
    this.changed()
  }

  /** This process has just posted to the mailbox. */
  abstract poke(): void

  /** Resolves at the next commit, end of sending, or change of phase. */
  nextChange(): Promise<void> {
    return new Promise((resolve) => this.#waiters.push(resolve))
  }

  protected abstract serve(): Promise<void>

  /** Called after each commit, when the lease is lost, and when sending has stopped. */
  changed(): void {
    if (this.#waiters.length > 0) for (const wake of this.#waiters.splice(0)) wake()
  }

  /** Deals with an error after which the entry is to be tried again. Throws any other. */
  protected async putOff(error: unknown): Promise<void> {
    if (!(error instanceof TurnRestart)) throw error
    if (error instanceof Postponed) this.postponed = { forMs: POSTPONE_MS }
    if (!(error instanceof StoreUnavailable) || !this.box.held) return
    this.kernel.storeFailed(error)
    await this.scope.waitFor(sleep(this.kernel.clock, STORE_RETRY_MS))
  }
}
