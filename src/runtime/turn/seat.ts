import type { Strand } from '../../mailbox/activity.ts'
import type { Mailbox } from '../../mailbox/mailbox.ts'
import { TurnRestart } from '../../routing/turn.ts'
import type { Locks } from '../locks/locks.ts'
import type { Worker } from '../worker.ts'
import type { Pause, TurnHost } from './host.ts'

const TICK_MS = 1000

/** What a turn's seat needs of the chat's session. */
export interface Stage {
  readonly worker: Worker
  readonly box: Mailbox
  readonly strand: Strand
  readonly outboxStalled: boolean
  /** Queries that were answered while they waited behind a slow turn. */
  readonly answeredEarly: Set<string>
  drain(pause: Pause): Promise<void>
  /** Lets the worker claim another chat in this one's place until the event. Undefined when too many wait already. */
  standAside(event: Promise<void>): Promise<void> | undefined
  /** Called each second while a turn is running. */
  turnIsSlow(ms: number): void
}

/** The turn must wait for the chat's outbox, and should not keep other chats from its locks meanwhile. */
export class OutboxStalled extends TurnRestart {}

/** One turn's use of a concurrency slot and of its time limit. */
export class Seat implements TurnHost {
  readonly worker: Worker
  readonly box: Mailbox
  readonly locks: Locks
  readonly #stage: Stage
  #seated = false
  #over = false
  #pauses = 0
  #uncounted = 0
  #interrupt: ((reason: unknown) => void) | undefined
  #wakers: (() => void)[] | undefined

  constructor(stage: Stage, locks: Locks) {
    this.#stage = stage
    this.worker = stage.worker
    this.box = stage.box
    this.locks = locks
  }

  /** Undefined when a slot was free. */
  sit(): Promise<void> | undefined {
    const slot = this.worker.turnSlots.take()
    if (slot) return this.#stage.strand.waitFor(slot).then(() => this.#settleIn())
    this.#settleIn()
    return undefined
  }

  leave(): void {
    this.#over = true
    this.#standUp()
    if (this.#wakers) for (const wake of this.#wakers) wake()
  }

  /** Ends the wait for the turn. Its code runs on, but can no longer change anything. */
  interrupt(reason: unknown): void {
    this.#interrupt?.(reason)
  }

  /** Settles as `work` does, or rejects when the turn's time is up. */
  limit(work: Promise<void>): Promise<void> {
    const { clock, limits } = this.worker
    return new Promise((resolve, reject) => {
      let usedMs = 0
      let totalMs = 0
      let cancel: () => void
      const fail = (reason: unknown): void => {
        cancel()
        reject(reason)
      }
      const tick = (): void => {
        const ms = Math.min(TICK_MS, limits.turnTime - usedMs)
        cancel = clock.after(ms, () => {
          totalMs += ms
          // Waiting for the outbox, a lock or a store that is away is not the turn's fault.
          if (this.#uncounted === 0 && this.box.trusted) usedMs += ms
          if (usedMs >= limits.turnTime) return fail(timeUp(limits.turnTime))
          tick()
          this.#stage.turnIsSlow(totalMs)
        })
      }
      tick()
      this.#interrupt = fail
      work.then(() => {
        cancel()
        resolve()
      }, fail)
    })
  }

  readonly pause: Pause = async (event) => {
    if (this.#over) return event
    this.#pauses++
    this.#standUp()
    await this.#stage.strand.waitFor(
      new Promise<void>((wake) => {
        this.#wakers ??= []
        this.#wakers.push(wake)
        event.then(() => wake(), wake)
      }),
    )
    if (--this.#pauses === 0 && !this.#over) await this.sit()
    return event
  }

  waitForLock(event: Promise<void>): Promise<void> | undefined {
    const aside = this.#stage.standAside(event)
    return aside && this.pause(aside)
  }

  async uncounted<Result>(work: Promise<Result>): Promise<Result> {
    this.#uncounted++
    try {
      return await work
    } finally {
      this.#uncounted--
    }
  }

  drain(mayRestart: boolean): Promise<void> {
    return this.uncounted(
      this.#stage.drain((event) => {
        if (!mayRestart || !this.locks.holdsAny || !this.#stage.outboxStalled) return this.pause(event)
        // The author's code may catch what its call throws.
        const restart = new OutboxStalled("The chat's earlier replies are held up.")
        this.interrupt(restart)
        throw restart
      }),
    )
  }

  #settleIn(): void {
    if (this.#over || this.#seated || this.#pauses > 0) this.worker.turnSlots.giveBack()
    else this.#seated = true
  }

  #standUp(): void {
    if (this.#seated) this.worker.turnSlots.giveBack()
    this.#seated = false
  }
}

function timeUp(ms: number): Error {
  const error = new Error(`The turn took more than ${ms} ms. Move slow work into a task, or raise "limits.turnTime".`)
  error.name = 'TimeoutError'
  return error
}
