import { sleep } from '../clock.ts'
import type { Commit } from '../store/contract.ts'
import { Changes } from './changes.ts'
import { retryRecovered } from './crash-counts.ts'
import type { LetterDraft } from './dead-letters.ts'
import { handleEntry } from './entries.ts'
import { TurnRestart } from './errors.ts'
import { isOfKind } from './format.ts'
import type { Kernel } from './kernel.ts'
import { Locks } from './locks/locks.ts'
import { reminderFor } from './locks/queue.ts'
import { handleWait, isWait } from './locks/wait.ts'
import type { Mailbox } from './mailbox.ts'
import { OutboxSender } from './outbox.ts'
import { leaveToNewerWorker } from './peers.ts'
import { type Recovery, Session } from './session.ts'

/** After this many entries, or sends, the chat goes to the back of the queue, so that a flood starves no one. */
const SHARE = 64
/** Turns wait while this many replies are still to be sent. */
const OUTBOX_HIGH_WATER = 256

const isEffects = isOfKind('effects')
const isWaiter = isOfKind('waiter')

/** Runs a chat's turns in order and, beside them, sends its outbox. */
export class ChatSession extends Session {
  readonly sender: OutboxSender
  readonly locks: Locks
  /** Set while the head of the inbox is to fail without running, as it has kept killing its worker. */
  crash: Error | undefined
  /** The next turn waits for the outbox before it begins. */
  drainsFirst = false
  /** Ends the turn under way. */
  interrupt: ((reason: unknown) => void) | undefined
  #noted: Set<string> | undefined
  #onCommit: (() => void)[] = []
  #handled = 0
  #recovered: number
  readonly #holderSilent: boolean
  /** The lock that the mailbox rests for, and how many entries it had read when it last looked. */
  #awaited: { readonly key: string; readonly entries: number } | undefined
  #handling = false
  #drains = 0
  #frozen = false
  #flushPlanned = false
  #wakeServing: (() => void) | undefined
  #wakeFromNap: AbortController | undefined

  constructor(kernel: Kernel, box: Mailbox, recovery: Recovery) {
    super(kernel, box)
    this.#holderSilent = recovery === 'silent'
    this.#recovered = recovery ? box.inbox.length : 0
    this.locks = new Locks(kernel, box)
    this.sender = new OutboxSender(this)
  }

  /** The head of the inbox may be what cost the last worker the mailbox. */
  get isRetrying(): boolean {
    return this.#recovered > 0
  }

  poke(): void {
    this.#wakeFromNap?.abort()
  }

  /** Waits this long, or until this process posts to the mailbox. Throws `TurnRestart` when the session must end. */
  async nap(ms: number): Promise<void> {
    this.#wakeFromNap = new AbortController()
    await this.napUntil(sleep(this.kernel.clock, ms, this.#wakeFromNap.signal))
  }

  async napUntil(event: Promise<void>): Promise<void> {
    if (!this.box.held || this.phase !== 'serving') throw new TurnRestart('The session is ending.')
    await this.scope.waitFor(event)
  }

  /** Lets the worker claim another chat in this one's place until the event. Undefined when too many wait already. */
  standAside(event: Promise<void>): Promise<void> | undefined {
    return this.phase === 'leaving' ? undefined : this.kernel.supervisor.lend(event)
  }

  /** Lets the call in flight finish, and makes no other. */
  async stopSending(): Promise<void> {
    this.#frozen = true
    while (this.sender.running) await this.scope.waitFor(this.nextChange())
  }

  /** Resolves when the outbox is empty. It waits through `pause`. */
  async drain(pause: (event: Promise<void>) => Promise<void>): Promise<void> {
    const { box, sender } = this
    this.#drains++
    try {
      while (box.held && box.outboxLength > 0 && !sender.stoppedForGood) {
        const backoffMs = box.outboxPaused ? await sender.resume() : undefined
        sender.wake()
        if (backoffMs !== undefined) await pause(this.#changeOrTime(backoffMs))
        else if (sender.running) await pause(this.nextChange())
        else await box.commit()
      }
    } finally {
      this.#drains--
    }
  }

  /** Replaces the head of the inbox by these changes. */
  finish(changes?: Changes): void {
    this.box.consume()
    if (changes) this.box.apply(changes)
  }

  /** Makes a dead letter of the head of the inbox, with no turn. */
  deadLetter(letter: Omit<LetterDraft, 'mailbox'>): void {
    this.finish(new Changes().deadLetter(this.kernel.deadLetters.create({ ...letter, mailbox: this.box.name })))
  }

  /** Calls back once the changes so far are stored, unless the mailbox is lost first. */
  onCommit(callback: () => void): void {
    this.#onCommit.push(callback)
  }

  /** Remembers something for as long as the session lasts. False when it was known already. */
  note(fact: string): boolean {
    this.#noted ??= new Set()
    return this.#noted.size < this.#noted.add(fact).size
  }

  hasNoted(fact: string): boolean {
    return this.#noted?.has(fact) ?? false
  }

  protected async serve(): Promise<void> {
    const { box, sender } = this
    while (box.held) {
      sender.wake()
      if (this.#mayHandle()) await this.#handle(box.inbox[0] as string)
      else if (sender.running) await (box.dirty ? box.flush() : this.scope.waitFor(this.#somethingToDo()))
      else if (box.outboxLength > 0 && !box.outboxPaused && this.maySend()) await box.commit()
      else await box.commit(this.#release())
    }
    if (this.#awaited && box.state === 'released') await this.#wakeIfGranted(this.#awaited.key)
    while (sender.running) await this.scope.waitFor(this.nextChange())
  }

  #release(): Commit['release'] {
    const { inbox, outboxLength, outboxPaused } = this.box
    // Replies do not wait for the lock of a later turn.
    if (this.postponed && !(this.#awaited && outboxLength > 0 && !outboxPaused)) return this.postponed
    return inbox.length > 0 || !this.maySend() || this.#spent() ? 'now' : 'if-idle'
  }

  async #wait(text: string): Promise<void> {
    const { box } = this
    // The alarm that ends a back-off is stuck behind the wait.
    if (box.outboxPaused && !this.#frozen) await this.sender.resume()
    const rest = await handleWait(this, text)
    if (!rest) return
    if (rest.waitedMs > 0 && box.inbox.length > 2) await this.kernel.handlers.onLongWait(this, rest.waitedMs)
    this.postponed = { forMs: rest.forMs, untilInput: true }
    this.#awaited = { key: rest.key, entries: box.inbox.filter((entry) => !isEffects(entry)).length }
  }

  /** The wake-up may have come just before the rest began, and would then not end it. */
  async #wakeIfGranted(key: string): Promise<void> {
    const { kernel, box } = this
    try {
      const { lock } = await kernel.shared.get(key)
      if (lock?.mailbox === box.name) await kernel.post([reminderFor(box.name, key)])
    } catch (error) {
      // The lock's queue reminds it soon.
      kernel.storeFailed(error)
    }
  }

  override changed(): void {
    const { box } = this
    if (box.state === 'lost') {
      this.interrupt?.(new TurnRestart('The chat has gone to another worker.'))
      this.poke()
    } else if (this.#onCommit.length > 0 && !box.dirty && !box.committing) {
      for (const callback of this.#onCommit.splice(0)) callback()
    }
    if (this.#awaited && box.held && !isEffects(box.inbox[0]) && box.inbox.length > this.#awaited.entries)
      this.#awaited = this.postponed = undefined
    this.sender.wake()
    if (this.#handling) this.#flushSoon()
    if (this.#wakeServing && (!box.held || box.dirty || !this.sender.running || this.#mayHandle())) {
      this.#wakeServing()
      this.#wakeServing = undefined
    }
    super.changed()
  }

  /** Like `nextChange`, but sleeps through the commits that only remove sent replies. */
  #somethingToDo(): Promise<void> {
    return new Promise((resolve) => {
      this.#wakeServing = resolve
    })
  }

  #spent(): boolean {
    return this.#handled >= SHARE || this.phase !== 'serving'
  }

  #mayHandle(): boolean {
    const { inbox, outboxPaused, outboxLength } = this.box
    if (inbox.length === 0) return false
    // Effects hold locks that other chats wait for.
    if (isEffects(inbox[0])) return true
    return !this.#spent() && !this.postponed && (outboxPaused || outboxLength < OUTBOX_HIGH_WATER)
  }

  maySend(): boolean {
    // A reply may speak of the turn's effects, so they come first.
    if (this.#frozen || isEffects(this.box.inbox[0])) return false
    return this.#drains > 0 || (this.sender.sent < SHARE && this.phase !== 'leaving')
  }

  async #handle(text: string): Promise<void> {
    this.#handled++
    this.#handling = true
    this.#flushSoon()
    try {
      if (isWait(text)) await this.#wait(text)
      // These run none of the author's code, so a death is not their doing.
      else if (this.#recovered === 0 || isEffects(text) || isWaiter(text)) await handleEntry(this, text)
      else {
        await retryRecovered(this, text, this.#holderSilent)
        if (!this.box.inbox.includes(text)) this.#recovered--
      }
    } catch (error) {
      const retry = error instanceof TurnRestart ? Promise.reject(error) : this.#discard(text, error)
      await retry.catch((reason) => this.putOff(reason))
    }
    this.#handling = false
  }

  /** For an entry that made its handler throw: it is corrupt, or of a kind that this release does not know. */
  async #discard(entry: string, error: unknown): Promise<void> {
    await leaveToNewerWorker(this.kernel, this.box, error)
    this.deadLetter({ kind: 'corrupt', entry, error })
  }

  /** Turns that end within one turn of the event loop share a commit. A slower one does not hold up those before it. */
  #flushSoon(): void {
    if (this.#flushPlanned || !this.box.dirty) return
    this.#flushPlanned = true
    this.kernel.activity.enter()
    setImmediate(() => {
      this.#flushPlanned = false
      if (this.#handling) void this.box.flush()
      this.kernel.activity.leave()
    })
  }

  async #changeOrTime(ms: number): Promise<void> {
    const changed = new AbortController()
    void this.nextChange().then(() => changed.abort())
    await sleep(this.kernel.clock, ms, changed.signal)
  }
}
