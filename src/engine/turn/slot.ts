import { sleep } from '../../clock.ts'
import type { ChatSession } from '../../kernel/chat-session.ts'
import { TurnRestart } from '../../kernel/errors.ts'
import type { SharedValue } from '../../kernel/shared-values.ts'
import type { Slots } from '../../kernel/slots.ts'
import { writesToChat } from '../../message/calls.ts'
import type { OutgoingCall } from '../../message/outgoing.ts'

const TICK_MS = 1000

/** The turn must wait for the chat's outbox, and should not keep other chats from its locks meanwhile. */
export class OutboxStalled extends TurnRestart {}

/** One run of a turn: its concurrency slot, its time limit, and all that it waits for. */
export class TurnSlot {
  readonly session: ChatSession
  readonly #slots: Slots
  #state: 'running' | 'finished' | 'aborted' = 'running'
  #abortReason: unknown
  #controller: AbortController | undefined
  #holdsSlot = false
  #hasCalled = false
  #pauses = 0
  #uncounted = 0
  #onEnd: (() => void)[] | undefined

  constructor(session: ChatSession, slots: Slots) {
    this.session = session
    this.#slots = slots
  }

  /** Made on first use, as few turns need one. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController()
    if (this.#state === 'aborted') this.#controller.abort(this.#abortReason)
    return this.#controller.signal
  }

  /** Undefined when a slot was free. */
  acquire(): Promise<void> | undefined {
    const waiting = this.#slots.take()
    if (waiting) return this.session.scope.waitFor(waiting).then(() => this.#keepSlot())
    this.#keepSlot()
    return undefined
  }

  /** Ends the run. */
  release(): void {
    if (this.#state === 'running') this.#state = 'finished'
    this.session.interrupt = undefined
    this.#giveSlotBack()
    if (this.#onEnd) for (const end of this.#onEnd.splice(0)) end()
  }

  /** Also stops what the turn's code may still try to do. */
  abort(reason: unknown): void {
    this.#state = 'aborted'
    this.#abortReason = reason
    this.#controller?.abort(reason)
    this.release()
  }

  /** Settles as `work` does, or rejects when the turn's time is up or its session interrupts it. */
  limit(work: Promise<void>): Promise<void> {
    const { session } = this
    const { clock, limits, activity, handlers } = session.kernel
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
          if (this.#uncounted === 0 && session.box.trusted) usedMs += ms
          if (usedMs >= limits.turnTime) return fail(timeUp(limits.turnTime))
          tick()
          void activity.during(handlers.onLongWait(session, totalMs))
        })
      }
      tick()
      session.interrupt = fail
      work.then(() => {
        cancel()
        resolve()
      }, fail)
    })
  }

  async wait(ms: number): Promise<void> {
    await this.#pause(sleep(this.session.kernel.clock, ms, this.signal))
    this.#throwIfAborted()
  }

  after(ms: number, callback: () => void): void {
    if (this.#state === 'running') this.#atEnd(this.session.kernel.clock.after(ms, callback))
  }

  lock(key: string): Promise<SharedValue> {
    const { session } = this
    this.#throwIfOver()
    const wait = (event: Promise<void>): Promise<void> | undefined => {
      const aside = session.standAside(event)
      return aside && this.#pause(aside).then(() => this.#throwIfOver())
    }
    return this.#withoutTime(session.locks.acquire(key, { hasCalled: this.#hasCalled, wait }))
  }

  /** A direct call to the chat waits for the replies of earlier turns, and none is made on a lease that may be lost. */
  async beforeCall(method: string, payload: OutgoingCall['payload']): Promise<void> {
    const { session } = this
    if (this.#state === 'running' && writesToChat(method, payload, session.box.chat?.chatId))
      await this.#withoutTime(session.drain((event) => this.#waitForOutbox(event)))
    if (!/^(get|sendChatAction$)/.test(method)) this.#hasCalled = true
    if (this.#state === 'running') await session.box.confirm()
    this.#throwIfAborted()
  }

  #waitForOutbox(event: Promise<void>): Promise<void> {
    const { locks, sender, interrupt } = this.session
    if (this.#state !== 'running' || this.#hasCalled || !locks.holdsAny || !sender.stalled) return this.#pause(event)
    const restart = new OutboxStalled("The chat's earlier replies are held up.")
    // The author's code may catch what its call throws.
    interrupt?.(restart)
    throw restart
  }

  /** Waits without holding the slot. */
  async #pause(event: Promise<void>): Promise<void> {
    if (this.#state !== 'running') return event
    this.#pauses++
    this.#giveSlotBack()
    await this.session.scope.waitFor(
      new Promise<void>((wake) => {
        this.#atEnd(wake)
        event.then(wake, wake)
      }),
    )
    if (--this.#pauses === 0 && this.#state === 'running') await this.acquire()
    return event
  }

  async #withoutTime<Result>(work: Promise<Result>): Promise<Result> {
    this.#uncounted++
    try {
      return await work
    } finally {
      this.#uncounted--
    }
  }

  #atEnd(callback: () => void): void {
    this.#onEnd ??= []
    this.#onEnd.push(callback)
  }

  #keepSlot(): void {
    if (this.#state !== 'running' || this.#holdsSlot || this.#pauses > 0) this.#slots.giveBack()
    else this.#holdsSlot = true
  }

  #giveSlotBack(): void {
    if (this.#holdsSlot) this.#slots.giveBack()
    this.#holdsSlot = false
  }

  #throwIfOver(): void {
    this.#throwIfAborted()
    if (this.#state !== 'running')
      throw new Error('The turn is over, so it can change no data. Await the change inside the handler.')
  }

  #throwIfAborted(): void {
    if (this.#state === 'aborted') throw this.#abortReason
  }
}

function timeUp(ms: number): Error {
  const error = new Error(`The turn took more than ${ms} ms. Move slow work into a task, or raise "limits.turnTime".`)
  error.name = 'TimeoutError'
  return error
}
