import type { Transformer } from 'grammy'
import type { Update, UserFromGetMe } from 'grammy/types'
import { pino } from 'pino'
import { sleep } from '../clock.ts'
import { IntakeProgress } from '../intake/progress.ts'
import { appendOf, MailboxFullError } from '../intake/receive.ts'
import { DeadLetterQueue } from '../mailbox/dead-letters.ts'
import { Cells } from '../mailbox/shared-values.ts'
import type { StoreClock } from '../mailbox/store-clock.ts'
import type { Translate } from '../message/outgoing.ts'
import { Reporter } from '../observe/reporter.ts'
import type { Observer } from '../observe/reports.ts'
import type { Office } from '../operations/office.ts'
import type { CompiledRoutes } from '../routing/index.ts'
import type { Runtime } from '../runtime/runtime.ts'
import {
  type Append,
  type AppendResult,
  OPEN,
  type Store,
  type StoreConnection,
  StoreUnreachable,
} from '../store/contract.ts'
import { apiSignal, Telegram } from '../telegram/client.ts'
import { insist, type Persistence } from '../telegram/insist.ts'
import type { Transport } from '../telegram/transport.ts'
import { botIdOf, type Settings } from './settings.ts'

const REOPEN_MS = 1000
const untranslated: Translate = () => undefined

export interface StationParts {
  readonly settings: Settings
  readonly store: Store
  readonly clock: StoreClock
  readonly followsStoreTime: boolean
  readonly transport: Transport
  readonly transformers: () => readonly Transformer[]
  readonly routes: () => CompiledRoutes
  readonly observers: readonly Observer[]
  readonly leaseMs: number
  readonly storeMustExist: boolean
}

/** A bot's lines to its store and to Telegram. Both open on first use, so a bot can serve an operator unstarted. */
export class Station {
  readonly settings: Settings
  readonly clock: StoreClock
  readonly reporter: Reporter
  readonly telegram: Telegram
  readonly closing = new AbortController()
  readonly persistence: Persistence
  store: StoreConnection | undefined
  me: UserFromGetMe | undefined
  /** Set while this process also handles mailboxes, which then hears at once of what is posted. */
  runtime: Runtime | undefined
  readonly #parts: StationParts
  readonly #namespace: string
  #office: Promise<Office> | undefined

  constructor(parts: StationParts) {
    const { settings, clock, transport, transformers } = parts
    const { token = '', apiRoot, environment, limits, log } = settings
    this.#namespace = botIdOf(token)
    this.#parts = parts
    this.settings = settings
    this.clock = clock
    this.reporter = new Reporter(
      typeof log === 'string' ? pino({ level: log, serializers: { err: (summary) => summary } }) : log,
      parts.observers,
      token,
    )
    this.telegram = new Telegram({
      token,
      apiRoot,
      environment,
      transport,
      transformers,
      uploadBytes: limits.uploadBytes,
    })
    this.persistence = { clock, reporter: this.reporter, signal: this.closing.signal }
  }

  readonly translator = (locale: string | undefined): Translate =>
    this.settings.languages?.translator(locale) ?? untranslated

  /** Rejects while the store cannot be reached. */
  office(): Promise<Office> {
    this.#office ??= this.#open().catch((error) => {
      this.#office = undefined
      throw error
    })
    return this.#office
  }

  /** Waits for a store that cannot be reached. */
  async officeOnceReachable(): Promise<Office> {
    for (;;) {
      this.closing.signal.throwIfAborted()
      try {
        return await this.office()
      } catch (error) {
        if (!(error instanceof StoreUnreachable)) throw error
        this.reporter.problem('store', 'The store cannot be reached. Trying again', error)
        await sleep(this.clock, REOPEN_MS, this.closing.signal)
      }
    }
  }

  async identify(): Promise<UserFromGetMe> {
    const { signal } = this.closing
    this.me ??= await insist(this.persistence, () => this.telegram.api.getMe(apiSignal(signal)))
    if (!this.me) throw signal.reason
    return this.me
  }

  /** Stores updates. `whenFull` says what becomes of one whose chat has no room: polling cannot refuse just one. */
  async receive(updates: readonly Update[], whenFull: 'throw' | 'bury'): Promise<AppendResult[]> {
    const office = await this.office()
    const { mailbox: limit } = this.settings.limits
    await this.clock.sync()
    const now = this.clock.now()
    const { tracer } = this.reporter
    const spans = tracer && updates.map(() => tracer('statechat.receive', undefined))
    const appends = updates.map((update, index) => appendOf(update, now, limit, spans?.[index]?.carrier))
    const results = await office.post(appends).catch((error) => {
      for (const span of spans ?? []) span.end({}, this.reporter.summarise(error))
      throw error
    })
    const burials: Promise<void>[] = []
    for (const [index, { mailbox, entry }] of appends.entries()) {
      spans?.[index]?.end({ update: updates[index]?.update_id, chat: mailbox, outcome: results[index] })
      if (results[index] === 'stored') this.reporter.tell('received', updates[index] as Update)
      if (results[index] !== 'full') continue
      const error = new MailboxFullError(mailbox, limit)
      if (whenFull === 'throw') throw error
      burials.push(office.deadLetters.add({ kind: 'overflow', mailbox, entry, error }))
    }
    await Promise.all(burials)
    return results
  }

  async close(): Promise<void> {
    await this.#office?.catch(() => {})
    await Promise.allSettled([this.store?.close(), this.telegram.close()])
  }

  async #open(): Promise<Office> {
    const { clock, reporter, settings, telegram, translator } = this
    const { token = '', buttonSecret } = settings
    const store = await this.#parts.store[OPEN]({
      namespace: this.#namespace,
      clock,
      leaseMs: Math.min(this.#parts.leaseMs, 1e12),
      mustExist: this.#parts.storeMustExist,
      onWork: (lane) => this.runtime?.supervisor.wake(lane),
      onWarning: (message) => reporter.log.warn({}, message),
    })
    this.store = store
    // An SQLite file has no time but that of its machine.
    if (this.#parts.followsStoreTime && this.#parts.store.kind !== 'sqlite') await clock.follow(() => store.time())
    const cells = new Cells(store.shared, clock)
    return {
      ...{ store, cells, clock, telegram, translator },
      limits: settings.limits,
      // Buttons that were signed before the secret was given stay good for as long as the token does.
      buttonKeys: buttonSecret === undefined ? [token] : [buttonSecret, token],
      progress: new IntakeProgress(cells, clock),
      routes: this.#parts.routes,
      identify: () => this.identify(),
      deadLetters: new DeadLetterQueue(store.deadLetters, reporter, clock, settings.limits.deadLetters),
      post: (appends: readonly Append[]) => this.runtime?.worker.post(appends) ?? store.append(appends),
    }
  }
}
