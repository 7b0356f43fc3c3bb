import type { Api } from 'grammy'
import type { Update, UserFromGetMe } from 'grammy/types'
import type { Address } from '../../address.ts'
import { type Clock, sleep } from '../../clock.ts'
import type { LetterDraft } from '../../mailbox/dead-letters.ts'
import type { Mailbox } from '../../mailbox/mailbox.ts'
import type { Cell } from '../../mailbox/shared-values.ts'
import { ephemeralPayload, receiverOf } from '../../message/ephemeral.ts'
import type { Translate } from '../../message/outgoing.ts'
import type { TurnData } from '../../routing/turn.ts'
import { isAnswer, writesToChat } from '../../telegram/client.ts'
import type { Locks } from '../locks/locks.ts'
import type { Worker } from '../worker.ts'
import { turnData } from './data.ts'
import { Draft } from './draft.ts'
import type { TurnHost } from './host.ts'
import type { Workspace } from './workspace.ts'

/** The part of a turn that reaches outside: time, the Bot API, stored data. Most turns use none, so each is made late. */
export abstract class TurnBase implements Workspace {
  readonly worker: Worker
  readonly box: Mailbox
  readonly locks: Locks
  readonly draft: Draft
  readonly now: number
  abstract readonly update: Update | undefined
  address: Address | undefined
  locale: string | undefined
  /** Whether the update's query has had its answer, outside the draft. */
  answered = false
  readonly #host: TurnHost
  #state: 'running' | 'finished' | 'aborted' = 'running'
  #abortReason: unknown
  #hasCalled = false
  #controller: AbortController | undefined
  #api: Api | undefined
  #data: TurnData | undefined
  #timers: (() => void)[] | undefined

  constructor(host: TurnHost, address: Address | undefined) {
    this.#host = host
    this.worker = host.worker
    this.box = host.box
    this.locks = host.locks
    this.address = address
    this.now = host.worker.clock.now()
    this.draft = new Draft(host.box.name, this.now)
  }

  get me(): UserFromGetMe {
    return this.worker.me
  }

  get clock(): Clock {
    return this.worker.clock
  }

  get services(): unknown {
    return this.worker.services
  }

  get translate(): Translate {
    return this.worker.translator(this.locale)
  }

  get data(): TurnData {
    this.#data ??= turnData(this)
    return this.#data
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController()
    if (this.#state === 'aborted') this.#controller.abort(this.#abortReason)
    return this.#controller.signal
  }

  get api(): Api {
    this.#api ??= this.worker.telegram.newApi((method, payload) => this.#beforeCall(method, payload))
    return this.#api
  }

  download(fileId: string): Promise<Uint8Array> {
    return this.worker.telegram.download(fileId, this.signal)
  }

  wait(ms: number): Promise<void> {
    return this.#pause(sleep(this.worker.clock, ms, this.signal))
  }

  after(ms: number, callback: () => void): void {
    if (this.#state !== 'running') return
    this.#timers ??= []
    this.#timers.push(this.worker.clock.after(ms, callback))
  }

  lock(key: string): Promise<Cell> {
    this.#throwIfOver()
    return this.#host.uncounted(
      this.locks.acquire(key, {
        hasCalled: this.#hasCalled,
        wait: (event) => this.#host.waitForLock(event)?.then(() => this.#throwIfOver()),
      }),
    )
  }

  /** Adds a dead letter, which commits with the turn. */
  deadLetter(letter: Omit<LetterDraft, 'mailbox'>): void {
    this.draft.deadLetter(this.worker.deadLetters.create({ ...letter, mailbox: this.box.name }))
  }

  finish(): void {
    if (this.#state === 'running') this.#state = 'finished'
    if (this.#timers) for (const cancel of this.#timers.splice(0)) cancel()
  }

  /** Stops what the turn's code may still try to do. */
  abort(reason: unknown): void {
    this.finish()
    this.#state = 'aborted'
    this.#abortReason = reason
    this.#controller?.abort(reason)
  }

  async #pause<Result>(event: Promise<Result>): Promise<Result> {
    const result = await (this.#state === 'running' ? this.#host.pause(event) : event)
    this.#throwIfAborted()
    return result
  }

  #throwIfOver(): void {
    this.#throwIfAborted()
    if (this.#state !== 'running')
      throw new Error('The turn is over, so it can change no data. Await the change inside the handler.')
  }

  #throwIfAborted(): void {
    if (this.#state === 'aborted') throw this.#abortReason
  }

  async #beforeCall(method: string, payload: Readonly<Record<string, unknown>>): Promise<unknown> {
    if (isAnswer(method)) this.answered = true
    if (this.#state === 'running' && writesToChat(method, payload, this.box.chat?.chatId))
      await this.#host.drain(!this.#hasCalled)
    if (!/^(get|sendChatAction$)/.test(method)) this.#hasCalled = true
    if (this.#state === 'running') await this.box.confirm()
    this.#throwIfAborted()
    return ephemeralPayload(receiverOf(this.update), method, payload)
  }
}
