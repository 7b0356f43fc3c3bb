import { monotonic, sleep } from '../clock.ts'
import { type OutboxItem, sealEntry } from '../format/entry.ts'
import { unseal } from '../format/envelope.ts'
import { RECORD } from '../format/names.ts'
import type { BackOff } from '../format/timed.ts'
import { Strand } from '../mailbox/activity.ts'
import { Changes } from '../mailbox/changes.ts'
import { type Mailbox, STORE_RETRY_MS } from '../mailbox/mailbox.ts'
import { StoreAway } from '../mailbox/store-away.ts'
import { isAnswer } from '../telegram/client.ts'
import { backoffMs, retryDelayMs } from '../telegram/errors.ts'
import { retryAnswer } from './answers.ts'
import { attempt } from './attempt.ts'
import { announceBackOff, hasReached, passBarrier, reachBarriers } from './barriers.ts'
import { conclude, hasConsequences } from './conclude.ts'
import type { DeliveryHost } from './host.ts'
import { forgetMessageIds } from './message-names.ts'
import type { Failed } from './outcome.ts'
import { countsAsMessage } from './request.ts'
import { withFailure } from './retries.ts'
import { isSuperseded } from './superseded.ts'
import { noteReached } from './unreachable.ts'

const LONGEST_BACKOFF_MS = 30_000
/** An outbox this slow or this long would make a query's answer late. */
const STALLED = { ms: 1000, items: 16 }

export interface CourierOwner {
  /** Asked before each call. */
  maySend(): boolean
  /** The courier has stopped, perhaps with changes left to commit. */
  rested(): void
}

/** Sends one mailbox's outbox in order. Each call's removal is committed before the next is made. */
export class Courier {
  sent = 0
  /** Telegram says that the group has become a supergroup, so nothing more can be sent from here. */
  upgraded = false
  readonly #host: DeliveryHost
  readonly #box: Mailbox
  readonly #owner: CourierOwner
  readonly #strand: Strand
  #running = false
  #failures: BackOff | undefined
  #callStartedAt = 0
  #hasSentMessage = false

  constructor(host: DeliveryHost, box: Mailbox, owner: CourierOwner) {
    this.#host = host
    this.#box = box
    this.#owner = owner
    this.#strand = new Strand(host.activity)
  }

  get running(): boolean {
    return this.#running
  }

  get stalled(): boolean {
    const slow = this.#running && monotonic(this.#host.clock) - this.#callStartedAt > STALLED.ms
    const waitsForPace = this.#running && this.#host.limiter.pacing
    return slow || waitsForPace || this.#box.outboxPaused || this.#box.outboxLength > STALLED.items
  }

  /** Starts sending, if there is something to send. */
  nudge(): void {
    if (this.#running || !this.#canSend()) return
    this.#running = true
    this.#strand.begin()
    this.#run()
      .catch((error) => {
        this.#host.reporter.problem('internal', 'Delivery failed unexpectedly', error, { chat: this.#box.name })
        this.#box.abandon()
      })
      .then(() => {
        this.#running = false
        this.#owner.rested()
        this.#strand.end()
      })
  }

  /** Ends the back-off if its time has come. Otherwise gives the milliseconds left. */
  async resume(): Promise<number | undefined> {
    const box = this.#box
    const backoff = await box.read<BackOff | undefined>(RECORD.backoff)
    const leftMs = (backoff?.due ?? 0) - this.#host.clock.now()
    if (leftMs > 0) return leftMs
    if (!box.outboxPaused) return undefined
    this.#failures = backoff?.value
    box.apply(new Changes().remove(RECORD.backoff))
    box.pauseOutbox(false)
    return undefined
  }

  readonly #canSend = (): boolean => {
    const box = this.#box
    return box.held && box.outbox.length > 0 && !box.outboxPaused && this.#owner.maySend()
  }

  async #run(): Promise<void> {
    const box = this.#box
    for (;;) {
      // The removal of the call before must be stored first, or a crash could repeat two.
      if (box.sentUnconfirmed) await box.flush()
      if (!this.#canSend()) return
      this.#callStartedAt = monotonic(this.#host.clock)
      await this.#deliver(box.outbox[0] as string)
      this.sent++
      if (box.outbox.length === 0) return
    }
  }

  async #deliver(text: string): Promise<void> {
    const host = this.#host
    const box = this.#box
    let item: OutboxItem
    try {
      item = unseal(text)
    } catch (error) {
      const entry = sealEntry({ kind: 'send', items: [text] })
      await this.#insist(() => host.deadLetters.add({ kind: 'corrupt', mailbox: box.name, entry, error }))
      return box.markSent()
    }
    if ('forget' in item) {
      box.apply(forgetMessageIds(item.forget))
      return box.markSent()
    }
    if (item.after && !(await this.#insist(() => passBarrier(host, box, this.#strand, item)))) return box.markSent()
    if (item.awaitedBy && (await this.#insist(() => hasReached(host, item)))) {
      await this.#insist(() => reachBarriers(host, item))
      return this.#moveOn()
    }
    if (isSuperseded(item, box.outbox, host.clock.now())) return this.#moveOn()
    const [strand, failures, followsMessage] = [this.#strand, this.#failures, this.#hasSentMessage]
    const delivery = { host, box, strand, item, failures, followsMessage, isWanted: this.#canSend }
    const outcome = await this.#insist(() => attempt(delivery))
    if (outcome?.failure && isAnswer(item.call.method) && retryDelayMs(outcome.failure, 1, 0) !== undefined) {
      retryAnswer(host, box.name, item.call, outcome.error)
      return box.markSent()
    }
    if (!outcome || (outcome.failure && (await this.#putOff(outcome)))) return
    const changes = hasConsequences(item, outcome) && (await this.#insist(() => conclude(host, box, item, outcome)))
    if (item.awaitedBy) await this.#insist(() => reachBarriers(host, item))
    const wasUnreachable = !outcome.failure && box.get(RECORD.unreachable) !== undefined
    const reached = wasUnreachable && (await this.#insist(() => noteReached(host, box, outcome.call)))
    if (changes) box.apply(changes)
    if (reached) box.apply(reached)
    this.#hasSentMessage ||= countsAsMessage(item.call.method)
    this.#moveOn()
  }

  #moveOn(): void {
    this.#failures = undefined
    this.#box.markSent()
  }

  /** Pauses the outbox when the call is worth another try. The mailbox then waits in the store, and holds no slot. */
  async #putOff(outcome: Failed): Promise<boolean> {
    const { call, failure, error, deferred } = outcome
    const host = this.#host
    const box = this.#box
    const failures = await withFailure(host.telegram, this.#failures, outcome, host.clock.now())
    if (!failures) return false
    let waitMs = retryDelayMs(failure, failures.count, LONGEST_BACKOFF_MS)
    if (failure.kind === 'upgraded' && String(call.payload.chat_id) === String(box.chat?.chatId)) {
      this.upgraded = true
      waitMs = backoffMs(failures.count, LONGEST_BACKOFF_MS)
      const entry = sealEntry({ kind: 'move', to: failure.chatId })
      await this.#insist(() => host.post([{ mailbox: box.name, entry, id: 'move' }]))
    }
    if (waitMs === undefined) return false
    const fields = { chat: box.name, method: call.method, waitMs }
    if (failure.kind !== 'flood')
      host.reporter.problem('telegram', 'A call failed and will be tried again', error, fields)
    else if (!deferred && host.limiter.isWarningDue())
      host.reporter.problem(
        'telegram',
        'Telegram asks the bot to slow down. This is logged once a minute',
        error,
        fields,
      )
    box.apply(new Changes().put(RECORD.backoff, { value: failures, due: host.clock.now() + waitMs }))
    box.pauseOutbox(true)
    await this.#insist(() => announceBackOff(host, box))
    return true
  }

  async #insist<Result>(step: () => Promise<Result>): Promise<Result | undefined> {
    while (this.#box.held) {
      try {
        return await step()
      } catch (error) {
        if (!(error instanceof StoreAway)) throw error
        this.#host.storeFailed(error)
        await this.#strand.waitFor(sleep(this.#host.clock, STORE_RETRY_MS))
      }
    }
    return undefined
  }
}
