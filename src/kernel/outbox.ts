import { monotonic, sleep } from '../clock.ts'
import { ActivityScope } from './activity.ts'
import { announceBackOff, hasReached, type OrderedItem, passBarrier, reachBarriers } from './barriers.ts'
import { Changes } from './changes.ts'
import type { ChatSession } from './chat-session.ts'
import type { KernelEntry } from './entries.ts'
import { StoreUnavailable } from './errors.ts'
import { seal, unseal, unsealOrSkip } from './format.ts'
import type { Kernel } from './kernel.ts'
import { type Mailbox, STORE_RETRY_MS } from './mailbox.ts'
import { RECORD } from './names.ts'

/** An outbox this slow or this long would make a query's answer late. */
const STALLED = { ms: 1000, items: 16 }
/** A paused outbox takes this many of the largest turns. */
const LARGEST_TURNS = 4

/** How the call at the head of an outbox has fared. */
export interface BackOff {
  readonly count: number
  readonly since: number
  /** Failures of the kinds that get only a few tries. */
  readonly strikes?: number
  /** Queued behind it meanwhile. */
  readonly bytes?: number
}

/** The call is over, and these changes commit with its removal. Or the outbox is to pause, and try it again. */
export type DeliveryResult =
  | { readonly changes?: readonly (Changes | undefined)[]; readonly wasMessage?: boolean; readonly backOff?: undefined }
  /** With `forGood`, nothing more will be sent from this mailbox, so no one should wait for that. */
  | { readonly backOff: BackOff; readonly waitMs: number; readonly forGood: boolean }

/** Sends one mailbox's outbox in order. Each call's removal is committed before the next is made. */
export class OutboxSender {
  readonly box: Mailbox
  readonly scope: ActivityScope
  running = false
  sent = 0
  hasSentMessage = false
  stoppedForGood = false
  /** How the call at the head has fared. */
  failures: BackOff | undefined
  readonly #session: ChatSession
  readonly #kernel: Kernel
  #callStartedAt = 0

  constructor(session: ChatSession) {
    this.#session = session
    this.#kernel = session.kernel
    this.box = session.box
    this.scope = new ActivityScope(session.kernel.activity)
  }

  get stalled(): boolean {
    const { clock, handlers } = this.#kernel
    const slow = this.running && (monotonic(clock) - this.#callStartedAt > STALLED.ms || handlers.isPacing())
    return slow || this.box.outboxPaused || this.box.outboxLength > STALLED.items
  }

  readonly canSend = (): boolean =>
    this.box.held && this.box.outbox.length > 0 && !this.box.outboxPaused && this.#session.maySend()

  /** Starts sending, if there is something to send. */
  wake(): void {
    if (this.running || !this.canSend()) return
    this.running = true
    this.scope.begin()
    void this.#run()
  }

  /** Ends the back-off if its time has come. Otherwise gives the milliseconds left. */
  async resume(): Promise<number | undefined> {
    const { box } = this
    const backOff = await box.read<BackOff | undefined>(RECORD.backoff)
    const leftMs = (backOff?.due ?? 0) - this.#kernel.clock.now()
    if (leftMs > 0) return leftMs
    if (!box.outboxPaused) return undefined
    this.failures = backOff?.value
    box.apply(new Changes().remove(RECORD.backoff))
    box.pauseOutbox(false)
    return undefined
  }

  /** Counts new items against an outbox that is paused. Gives an error when it has no room for them. */
  async reserve({ outbox: added, records }: Changes): Promise<RangeError | undefined> {
    const { box } = this
    const { outbox: mostItems, turnBytes } = this.#kernel.limits
    if (!box.outboxPaused || added.length === 0) return undefined
    const backOff = await box.read<BackOff>(RECORD.backoff)
    const bytes = added.reduce((sum, item) => sum + Buffer.byteLength(item), backOff?.value.bytes ?? 0)
    const full = (holds: string, option: string): RangeError =>
      new RangeError(
        `Telegram takes no reply for chat ${box.name} just now, and more than ${holds} would wait for it. Replay this when it does, or raise "limits.${option}".`,
      )
    if (box.outboxLength + added.length > mostItems) return full(`${mostItems} calls`, 'outbox')
    if (bytes > LARGEST_TURNS * turnBytes) return full(`${LARGEST_TURNS * turnBytes} bytes`, 'turnBytes')
    // The back-off may have ended during the read.
    if (backOff && box.outboxPaused)
      records.set(RECORD.backoff, seal({ ...backOff, value: { ...backOff.value, bytes } }))
    return undefined
  }

  /** Repeats a step while the store is away. Undefined once the mailbox is lost. */
  async retry<Result>(step: () => Promise<Result>): Promise<Result | undefined> {
    while (this.box.held) {
      try {
        return await step()
      } catch (error) {
        if (!(error instanceof StoreUnavailable)) throw error
        this.#kernel.storeFailed(error)
        await this.scope.waitFor(sleep(this.#kernel.clock, STORE_RETRY_MS))
      }
    }
    return undefined
  }

  async #run(): Promise<void> {
    const { box } = this
    const kernel = this.#kernel
    try {
      do {
        // The removal of the call before must be stored first, or a crash could repeat two.
        if (box.sentUnconfirmed) await box.flush()
        if (!this.canSend()) break
        this.#callStartedAt = monotonic(kernel.clock)
        const text = box.outbox[0] as string
        const item = unsealOrSkip<OrderedItem>(text)
        const result = await (item && !item.after && !item.awaitedBy
          ? kernel.handlers.deliver(this, item as never)
          : this.#deliverWithCare(text))
        if (result?.backOff) await this.#pause(result.backOff, result.waitMs, result.forGood)
        else if (result) this.#moveOn(result.changes, result.wasMessage)
        this.sent++
      } while (box.outbox.length > 0)
    } catch (error) {
      kernel.reporter.problem('internal', 'Delivery failed unexpectedly', error, { chat: box.name })
      box.abandon()
    }
    this.running = false
    this.#session.changed()
    this.scope.end()
  }

  /** For an item that cannot be read, or that has its place among the calls of other chats. */
  async #deliverWithCare(text: string): Promise<DeliveryResult | undefined> {
    const { box, scope } = this
    const kernel = this.#kernel
    let item: OrderedItem
    try {
      item = unseal(text)
    } catch (error) {
      const entry = seal<KernelEntry>({ kind: 'send', items: [text] })
      await this.retry(() => kernel.deadLetters.add({ kind: 'corrupt', mailbox: box.name, entry, error }))
      return {}
    }
    if (!(await this.retry(() => passBarrier(kernel, box, scope, item)))) return {}
    const result: DeliveryResult | undefined = (await this.retry(() => hasReached(kernel, item)))
      ? {}
      : await kernel.handlers.deliver(this, item as never)
    if (result && !result.backOff) await this.retry(() => reachBarriers(kernel, item))
    return result
  }

  #moveOn(changes: readonly (Changes | undefined)[] | undefined, wasMessage = false): void {
    if (changes) for (const change of changes) if (change) this.box.apply(change)
    this.hasSentMessage ||= wasMessage
    this.failures = undefined
    this.box.markSent()
  }

  /** The mailbox then waits in the store, and holds no slot. */
  async #pause(value: BackOff, waitMs: number, forGood: boolean): Promise<void> {
    const { box } = this
    this.stoppedForGood = forGood
    box.apply(new Changes().put(RECORD.backoff, { value, due: this.#kernel.clock.now() + waitMs }))
    box.pauseOutbox(true)
    await this.retry(() => announceBackOff(this.#kernel, box))
  }
}
