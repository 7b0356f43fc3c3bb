import { allowedUpdatesOf } from '../../bot/intake.ts'
import type { BotInternals } from '../../bot/internals.ts'
import type { Launch } from '../../bot/launch.ts'
import { sleep, systemClock } from '../../clock.ts'
import type { Logger } from '../../observe/reporter.ts'
import type { TurnReport } from '../../observe/reports.ts'
import type { Store } from '../../store/contract.ts'
import type { Emulator } from '../../testing/emulator/index.ts'
import { onEmulator } from './on-emulator.ts'

/** A bot on the emulator, in real time. */
export class LiveBot {
  readonly #bot: BotInternals
  readonly #emulator: Emulator
  readonly #launch: Launch
  /** The conversations that have a task running. */
  readonly #working = new Set<string>()
  #allDone: AbortController | undefined
  #intake: Promise<unknown> = Promise.resolve()
  #unsubscribe: (() => void) | undefined

  constructor(bot: BotInternals, emulator: Emulator, store: Store, log: Logger) {
    this.#bot = bot
    this.#emulator = emulator
    this.#launch = bot.launch({
      ...onEmulator(bot, emulator, { store, log }),
      observers: [{ turn: (report) => this.#noteTasks(report) }],
    })
  }

  async start(): Promise<void> {
    await this.#launch.start()
    this.#emulator.updates.allow(allowedUpdatesOf(this.#launch.station, this.#bot.routes()))
    this.#unsubscribe = this.#emulator.subscribe(({ type }) => type === 'update' && this.#takeUpdates())
  }

  /** Resolves when the bot has nothing to do until time passes. */
  async settle(): Promise<void> {
    let intake: Promise<unknown>
    do {
      intake = this.#intake
      await intake
      await this.#launch.station.runtime?.worker.activity.idle()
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
    await this.#launch.stop()
  }

  #takeUpdates(): void {
    const { station, reporter } = this.#launch
    this.#intake = this.#intake
      .then(() => station.receive(this.#emulator.updates.take(), 'bury'))
      .catch((error) => reporter.problem('store', 'A message could not be stored', error))
  }

  #noteTasks({ mailbox, conversations }: TurnReport): void {
    for (const { key, tasks } of conversations) this.#working[tasks.length > 0 ? 'add' : 'delete'](`${mailbox}/${key}`)
    if (this.#working.size === 0) this.#allDone?.abort()
  }
}
