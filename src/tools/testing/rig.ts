import type { Update } from 'grammy/types'
import type { Address } from '../../address.ts'
import type { Bot } from '../../bot/bot.ts'
import { INTERNALS } from '../../bot/internals.ts'
import type { Runtime } from '../../bot/runtime.ts'
import type { Observer } from '../../engine/reports.ts'
import type { Logger, ProblemKind } from '../../kernel/reporter.ts'
import type { Store } from '../../store/contract.ts'
import { sqliteStore } from '../../store/sqlite/index.ts'
import type { Transport } from '../../telegram/transport.ts'
import { createEmulator, type EmulatedPerson, type Emulator, type EmulatorOptions } from './emulator/index.ts'
import { forget, isLongText, stopWaitingFor } from './long-texts.ts'
import { type TaskStandIn, TaskStandIns } from './task-stand-ins.ts'
import { VirtualClock } from './virtual-clock.ts'

export const START = Date.UTC(2030, 0, 7, 9)
const SILENT: Logger = { debug() {}, info() {}, warn() {}, error() {}, isLevelEnabled: () => false }
const ERRORS: readonly ProblemKind[] = ['turn', 'error-handler', 'internal']

export interface RigOptions {
  readonly services?: unknown
  readonly store?: Store | undefined
  readonly now?: Date | undefined
  readonly emulator?: Omit<EmulatorOptions, 'clock'> | undefined
  readonly log?: string | Logger | undefined
  readonly observers?: readonly Observer[] | undefined
  /** Whether a long text may be the start of a paste. In a generated test, each is all that its sender wrote. */
  readonly pastes?: boolean
}

/** A bot's own services, with these in place of those of the same names. */
export function servicesOf(bot: Bot, replacements: unknown): unknown {
  const { services } = bot[INTERNALS].settings
  return replacements ? Object.assign(Object.create(Object(services)), replacements) : services
}

export const addressOf = ({ id, chat, topicId }: EmulatedPerson): Address => ({
  chatId: chat.id,
  userId: id,
  topicId,
  businessConnectionId: chat.businessConnectionId,
})

/** A bot wired to an emulator and a virtual clock: what the test bot and the generated tests stand on. */
export class Rig {
  readonly clock: VirtualClock
  readonly emulator: Emulator
  readonly tasks: TaskStandIns
  readonly errors: unknown[] = []
  bot: Bot
  readonly #options: RigOptions
  readonly #store: Store
  #runtime: Runtime | undefined
  #stopping: Promise<void> | undefined
  /** The long texts that have come since the clock last moved: those not yet answered, and the others. */
  #longTexts = { at: 0, waiting: [] as Update[], answered: [] as Update[] }

  constructor(bot: Bot, options: RigOptions, standInFor: (task: string) => TaskStandIn | undefined) {
    this.bot = bot
    this.#options = options
    this.#store = options.store ?? sqliteStore(':memory:')
    this.clock = new VirtualClock(options.now?.getTime() ?? START)
    this.emulator = createEmulator({ ...options.emulator, clock: this.clock })
    this.tasks = new TaskStandIns(standInFor, this.settle)
  }

  /** This run's own, whichever run the bot's methods serve by now. */
  readonly runtime = (): Runtime => this.#runtime as Runtime

  readonly settle = async (): Promise<void> => {
    for (;;) {
      if (this.#stopping) throw new Error('This test bot has been stopped. Create another.')
      const runtime = this.#runtime
      const updates = runtime?.state === 'running' ? this.emulator.updates.take() : []
      if (updates.length > 0) await this.#receive(updates)
      await runtime?.kernel?.activity.idle()
      const isWaiting = runtime?.state === 'running' && this.emulator.updates.pending.length > 0
      if (!isWaiting && !this.clock.step()) return
    }
  }

  /** Settles, with no wait for the rest of the long texts that have just come. */
  readonly settleAction = async (): Promise<void> => {
    await this.settle()
    const { at, waiting, answered } = this.#longTexts
    if (waiting.length === 0 || at !== this.clock.now()) return
    const texts = waiting.splice(0)
    answered.push(...texts)
    await stopWaitingFor(await this.runtime().open(), texts)
    await this.settle()
  }

  async #receive(updates: readonly Update[]): Promise<void> {
    const runtime = this.runtime()
    const now = this.clock.now()
    if (this.#longTexts.at !== now) this.#longTexts = { at: now, waiting: [], answered: [] }
    const { waiting, answered } = this.#longTexts
    if (answered.length > 0) await forget(await this.runtime().open(), answered.splice(0))
    if (this.#options.pastes || !updates.some(isLongText)) {
      waiting.push(...updates.filter(isLongText))
      return void (await runtime.receiveAll(updates))
    }
    for (const update of updates) {
      await runtime.receiveAll([update])
      if (isLongText(update))
        for (const tell of [stopWaitingFor, forget]) await tell(await this.runtime().open(), [update])
    }
  }

  async start(): Promise<void> {
    const { emulator, clock, errors } = this
    const { services, log = SILENT, observers = [] } = this.#options
    const internals = this.bot[INTERNALS]
    const runtime = internals.createRuntime({
      settings: {
        ...{ store: this.#store, token: emulator.token, role: 'all', webhook: undefined, plugins: [], log },
        services: servicesOf(this.bot, services),
        shutdown: { ...internals.settings.shutdown, deadline: 0, onSignals: false },
      },
      clock,
      transport: { fetch: emulator.fetch as Transport['fetch'], close: async () => {} },
      observers: [{ problem: ({ kind, error }) => void (ERRORS.includes(kind) && errors.push(error)) }, ...observers],
      interceptTask: this.tasks.intercept,
      leaseMs: Number.POSITIVE_INFINITY,
      intake: false,
    })
    this.#runtime = runtime
    // As in production, what was sent while the bot was down is taken in before any overdue timer fires.
    const backlog = emulator.updates.take()
    if (backlog.length > 0) await this.#receive(backlog)
    await runtime.start()
    // The bot gets only the kinds of update that it asks for.
    emulator.updates.allow(runtime.allowedUpdates)
    await this.settle()
  }

  async advance(ms: number): Promise<void> {
    const until = this.clock.now() + ms
    do await this.settle()
    while (this.clock.step(until))
  }

  async restart(bot: Bot = this.bot, afterMs = 0): Promise<void> {
    await this.#runtime?.halt(true)
    this.bot = bot
    await this.advance(afterMs)
    await this.start()
  }

  stop(): Promise<void> {
    this.#stopping ??= this.#stop()
    return this.#stopping
  }

  async #stop(): Promise<void> {
    const runtime = this.#runtime
    const stopping = runtime?.stop()
    while (runtime && runtime.state !== 'stopped') {
      this.clock.step()
      await new Promise(setImmediate)
    }
    await stopping
    await this.emulator.close()
  }
}
