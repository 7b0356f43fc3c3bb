import type { BotInternals } from '../../../bot/internals.ts'
import type { Runtime } from '../../../bot/runtime.ts'
import { sleep, systemClock } from '../../../clock.ts'
import type { TurnReport } from '../../../engine/reports.ts'
import type { Logger } from '../../../kernel/reporter.ts'
import type { Store } from '../../../store/contract.ts'
import type { Emulator } from '../../testing/emulator/index.ts'
import { onEmulator } from './on-emulator.ts'

/** A bot on the emulator, in real time. */
export class LiveBot {
  readonly #emulator: Emulator
  readonly #runtime: Runtime
  /** The conversations that have a task running. */
  readonly #working = new Set<string>()
  #allDone: AbortController | undefined
  #intake: Promise<unknown> = Promise.resolve()
  #unsubscribe: (() => void) | undefined

  constructor(bot: BotInternals, emulator: Emulator, store: Store, log: Logger) {
    this.#emulator = emulator
    this.#runtime = bot.createRuntime({
      ...onEmulator(bot, emulator, { store, log }),
      observers: [{ turn: (report) => this.#noteTasks(report) }],
    })
  }

  async start(): Promise<void> {
    await this.#runtime.start()
    this.#emulator.updates.allow(this.#runtime.allowedUpdates)
    this.#unsubscribe = this.#emulator.subscribe(({ type }) => type === 'update' && this.#takeUpdates())
  }

  /** Resolves when the bot has nothing to do until time passes. */
  async settle(): Promise<void> {
    let intake: Promise<unknown>
    do {
      intake = this.#intake
      await intake
      await this.#runtime.kernel?.activity.idle()
    } while (intake !== this.#intake)
  }

  /** False when a task is still running after `ms`. */
  async finishTasks(ms: number): Promise<boolean> {
    this.#allDone = new AbortController()
    if (this.#working.size > 0) await sleep(systemClock, ms, this.#allDone.signal)
    if (this.#working.size > 0) return false
    await this.settle()
    return true
  }

  async stop(): Promise<void> {
    this.#unsubscribe?.()
    await this.#intake
    await this.#runtime.stop()
  }

  #takeUpdates(): void {
    const runtime = this.#runtime
    const { reporter } = runtime
    this.#intake = this.#intake
      .then(() => runtime.receiveAll(this.#emulator.updates.take()))
      .catch((error) => reporter.problem('store', 'A message could not be stored', error))
  }

  #noteTasks({ mailbox, conversations }: TurnReport): void {
    for (const { key, tasks } of conversations) this.#working[tasks.length > 0 ? 'add' : 'delete'](`${mailbox}/${key}`)
    if (this.#working.size === 0) this.#allDone?.abort()
  }
}
