import { sleep } from '../../clock.ts'
import { Courier } from '../../delivery/courier.ts'
import { isEffects } from '../../format/entry.ts'
import type { Mailbox } from '../../mailbox/mailbox.ts'
import { TurnRestart } from '../../routing/turn.ts'
import type { Commit } from '../../store/contract.ts'
import type { Desk } from '../entries/desk.ts'
import { answerWaitingQueries } from '../entries/early-answers.ts'
import { discardEntry, handleEntry } from '../entries/handle.ts'
import { reminderFor } from '../locks/queue.ts'
import { handleWait, isWait } from '../locks/wait.ts'
import type { Pause } from '../turn/host.ts'
import { TurnRunner } from '../turn/runner.ts'
import type { Worker } from '../worker.ts'
import { type Recovery, Session } from './session.ts'
import { handleSuspect } from './suspects.ts'

/** After this many entries, or sends, the chat goes to the back of the queue, so that a flood starves no one. */
const SHARE = 64
/** Turns wait while this many replies are still to be sent. */
const OUTBOX_HIGH_WATER = 256

/** Runs a chat's turns in order and, beside them, sends its outbox. */
export class ChatSession extends Session implements Desk {
  readonly turns: TurnRunner
  readonly courier: Courier
  readonly answeredEarly = new Set<string>()
  yieldedTo: string | undefined
  #handled = 0
  #suspects: number
  readonly #holderSilent: boolean
  /** The lock that the mailbox rests for, and how many entries it had read when it last looked. */
  #awaited: { readonly key: string; readonly entries: number } | undefined
  #handling = false
  #drains = 0
  #frozen = false
  #flushPlanned = false
  #wakeServing: (() => void) | undefined
  #wakeFromNap: AbortController | undefined

  constructor(worker: Worker, box: Mailbox, recovery: Recovery) {
    super(worker, box)
    this.#holderSilent = recovery === 'silent'
    this.#suspects = recovery ? box.inbox.length : 0
    this.turns = new TurnRunner(this)
    this.courier = new Courier(worker, box, { maySend: () => this.#maySend(), rested: () => this.changed() })
  }

  get outboxStalled(): boolean {
    return this.courier.stalled
  }

  get suspectsHead(): boolean {
    return this.#suspects > 0
  }

  poke(): void {
    this.#wakeFromNap?.abort()
  }

  async nap(ms: number): Promise<void> {
    this.#wakeFromNap = new AbortController()
    await this.napUntil(sleep(this.worker.clock, ms, this.#wakeFromNap.signal))
  }

  async napUntil(event: Promise<void>): Promise<void> {
    if (!this.box.held || this.phase !== 'serving') throw new TurnRestart('The session is ending.')
    await this.strand.waitFor(event)
  }

  standAside(event: Promise<void>): Promise<void> | undefined {
    return this.phase === 'leaving' ? undefined : this.worker.lendSession(event)
  }

  async stopSending(): Promise<void> {
    this.#frozen = true
    while (this.courier.running) await this.strand.waitFor(this.nextChange())
  }

  async drain(pause: Pause): Promise<void> {
    const { box, courier } = this
    this.#drains++
    try {
      while (box.held && box.outboxLength > 0 && !courier.upgraded) {
        const backoffMs = box.outboxPaused ? await courier.resume() : undefined
        courier.nudge()
        if (backoffMs !== undefined) await pause(this.#changeOrTime(backoffMs))
        else if (courier.running) await pause(this.nextChange())
        else await box.commit()
      }
    } finally {
      this.#drains--
    }
  }

  turnIsSlow(ms: number): void {
    void this.worker.activity.during(answerWaitingQueries(this, ms))
  }

  protected async serve(): Promise<void> {
    const { box, courier } = this
    while (box.held) {
      courier.nudge()
      if (this.#mayHandle()) await this.#handle(box.inbox[0] as string)
      else if (courier.running) await (box.dirty ? box.flush() : this.strand.waitFor(this.#somethingToDo()))
      else if (box.outboxLength > 0 && !box.outboxPaused && this.#maySend()) await box.commit()
      else await box.commit(this.#release())
    }
    if (this.#awaited && box.state === 'released') await this.#wakeIfGranted(this.#awaited.key)
    while (courier.running) await this.strand.waitFor(this.nextChange())
  }

  #release(): Commit['release'] {
    const { inbox, outboxLength, outboxPaused } = this.box
    // Replies do not wait for the lock of a later turn.
    if (this.postponed && !(this.#awaited && outboxLength > 0 && !outboxPaused)) return this.postponed
    return inbox.length > 0 || !this.#maySend() || this.#spent() ? 'now' : 'if-idle'
  }

  async #wait(text: string): Promise<void> {
    const { box } = this
    // The alarm that ends a back-off is stuck behind the wait.
    if (box.outboxPaused && !this.#frozen) await this.courier.resume()
    const rest = await handleWait(this, text)
    if (!rest) return
    if (rest.waitedMs > 0 && box.inbox.length > 2) await answerWaitingQueries(this, rest.waitedMs)
    this.postponed = { forMs: rest.forMs, untilInput: true }
    this.#awaited = { key: rest.key, entries: box.inbox.filter((entry) => !isEffects(entry)).length }
  }

  /** The wake-up may have come just before the rest began, and would then not end it. */
  async #wakeIfGranted(key: string): Promise<void> {
    const { worker, box } = this
    try {
      const { lock } = await worker.cells.get(key)
      if (lock?.mailbox === box.name) await worker.post([reminderFor(box.name, key)])
    } catch (error) {
      // The lock's queue reminds it soon.
      worker.storeFailed(error)
    }
  }

  protected override changed(): void {
    const { box, turns, worker } = this
    if (box.state === 'lost') {
      turns.interrupt(new TurnRestart('The chat has gone to another worker.'))
      this.poke()
    } else if (turns.reports.length > 0 && !box.dirty && !box.committing) {
      for (const report of turns.reports.splice(0)) worker.reporter.tell('turn', report)
    }
    if (this.#awaited && box.held && !isEffects(box.inbox[0]) && box.inbox.length > this.#awaited.entries)
      this.#awaited = this.postponed = undefined
    this.courier.nudge()
    if (this.#handling) this.#flushSoon()
    if (this.#wakeServing && (!box.held || box.dirty || !this.courier.running || this.#mayHandle())) {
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

  #maySend(): boolean {
    // A reply may speak of the turn's effects, so they come first.
    if (this.#frozen || isEffects(this.box.inbox[0])) return false
    return this.#drains > 0 || (this.courier.sent < SHARE && this.phase !== 'leaving')
  }

  async #handle(text: string): Promise<void> {
    this.#handled++
    this.#handling = true
    this.#flushSoon()
    try {
      if (isWait(text)) await this.#wait(text)
      else if (this.#suspects === 0 || isEffects(text)) await handleEntry(this, text)
      else {
        await handleSuspect(this, text, this.#holderSilent)
        if (!this.box.inbox.includes(text)) this.#suspects--
      }
    } catch (error) {
      const retry = error instanceof TurnRestart ? Promise.reject(error) : discardEntry(this, text, error)
      await retry.catch((reason) => this.putOff(reason))
    }
    this.#handling = false
  }

  /** Turns that end within one turn of the event loop share a commit. A slower one does not hold up those before it. */
  #flushSoon(): void {
    if (this.#flushPlanned || !this.box.dirty) return
    this.#flushPlanned = true
    this.worker.activity.enter()
    setImmediate(() => {
      this.#flushPlanned = false
      if (this.#handling) void this.box.flush()
      this.worker.activity.leave()
    })
  }

  async #changeOrTime(ms: number): Promise<void> {
    const changed = new AbortController()
    void this.nextChange().then(() => changed.abort())
    await sleep(this.worker.clock, ms, changed.signal)
  }
}
