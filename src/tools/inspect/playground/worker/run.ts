import type { Update } from 'grammy/types'
import type { Bot } from '../../../../bot/bot.ts'
import { INTERNALS } from '../../../../bot/internals.ts'
import type { Runtime } from '../../../../bot/runtime.ts'
import type { TurnReport } from '../../../../engine/reports.ts'
import type { Logger } from '../../../../kernel/reporter.ts'
import type { CompiledRoutes, Explanation } from '../../../../routing/index.ts'
import { restoreStore, type StoreImage, saveStore } from '../../../../store/sqlite/image.ts'
import { sqliteStore } from '../../../../store/sqlite/index.ts'
import { loadBotModule } from '../../load.ts'
import { statelyObserver } from '../../stately/observer.ts'
import { type ClockSetting, MovableClock } from '../movable-clock.ts'
import type { Standing } from '../view.ts'
import { createQueue, within } from '../waiting.ts'
import { ChartIndex } from './chart-index.ts'
import { problemOf } from './problem.ts'
import type { News, Request } from './protocol.ts'
import { reasonsFor } from './reasons.ts'
import { confine } from './sandbox.ts'
import { standingOf } from './standing.ts'

/** How long a slow handler may hold up what the author does next. */
const PATIENCE_MS = 2000

/** One run of an author's bot, in a process of its own, on a store in memory. */
export class Run {
  readonly clock = new MovableClock()
  readonly #tell: (news: News) => void
  readonly #store = sqliteStore(':memory:')
  readonly #explanations = new Map<number, Explanation | undefined>()
  readonly #inOrder = createQueue()
  #loaded: { readonly bot: Bot; readonly routes: CompiledRoutes; readonly chartIndex: ChartIndex } | undefined
  #runtime: Runtime | undefined
  #watching = false
  #hasLooked = false

  constructor(tell: (news: News) => void) {
    this.#tell = tell
  }

  async load({ file, token, apiRoot }: Extract<Request, { type: 'load' }>): Promise<void> {
    const warn: Logger['warn'] = ({ err }, message) =>
      this.#tell({ type: 'problem', problem: err ? problemOf(message, err) : { title: 'A warning', message } })
    const log: Logger = { debug() {}, info() {}, warn, error: warn, isLevelEnabled: () => false }
    const observers = [
      { turn: (report: TurnReport) => this.#turned(report), call: () => this.#reportAtRest() },
      statelyObserver((event) => this.#tell({ type: 'inspected', event })),
    ]
    let startsItself = false
    const { bot, exportName } = await loadBotModule(file, {
      onImport: (path) => this.#tell({ type: 'imported', path }),
      onCreate: (created) => {
        confine(created, { token, apiRoot, log, observers, store: this.#store, clock: this.clock })
        created.start = async () => {
          startsItself = true
        }
      },
    })
    const routes = bot[INTERNALS].routes()
    const chartIndex = new ChartIndex(routes.flows.values())
    this.#loaded = { bot, routes, chartIndex }
    this.#tell({
      type: 'loaded',
      loaded: { charts: chartIndex.charts, exportName: startsItself ? undefined : exportName },
    })
  }

  async start(image: StoreImage | undefined, clock: ClockSetting): Promise<void> {
    if (!this.#loaded) return
    const { bot } = this.#loaded
    this.clock.setting = clock
    if (image) await restoreStore(this.#store, image)
    const runtime = bot[INTERNALS].createRuntime({})
    this.#runtime = runtime
    this.#tell({ type: 'wants', kinds: runtime.allowedUpdates })
    await runtime.start()
    await this.#settle()
  }

  async deliver(update: Update): Promise<void> {
    // What explaining throws, the turn throws too, and reports.
    const explaining = this.#loaded?.bot.explain(update).catch(() => undefined)
    this.#explanations.set(update.update_id, await within(PATIENCE_MS, explaining))
    await this.#runtime?.receiveAll([update])
    await this.#settle()
  }

  /** Fires each timer at its own time, and lets the bot settle after each. */
  async advance(target: number): Promise<void> {
    const { clock } = this
    const { paused } = clock
    const until = Math.max(clock.now(), target)
    const moveTo = (time: number, pause: boolean): void => {
      clock.moveTo(time, pause)
      this.#tell({ type: 'clock', clock: clock.setting })
    }
    while (clock.nextAt <= until && this.#runtime?.state === 'running') {
      moveTo(Math.min(until, Math.max(clock.now(), clock.nextAt)), true)
      clock.fireDue()
      await this.#settle()
    }
    moveTo(until, paused)
  }

  /** Stops as a killed process would, and hands over what a disk would then hold. */
  async halt(): Promise<void> {
    await within(PATIENCE_MS / 4, this.#runtime?.halt(true))
    await this.#reportStored()
  }

  #idle(): Promise<void> | undefined {
    return this.#runtime?.kernel?.activity.idle()
  }

  async #settle(): Promise<void> {
    await within(PATIENCE_MS, this.#idle())
    await this.#reportStored()
  }

  /** For work that no request set off: timers that fall due, and tasks that end. */
  #reportAtRest(): void {
    if (this.#watching) return
    this.#watching = true
    void within(PATIENCE_MS, this.#idle()).then(() => {
      this.#watching = false
      return this.#reportStored()
    })
  }

  #turned(report: TurnReport): void {
    this.#reportAtRest()
    const { cause, update, failure, conversations, address, event, route, startedAt } = report
    // An alarm for a timer that has since been cancelled does nothing.
    if (!this.#loaded || (!update && cause !== 'job' && !failure && conversations.length === 0)) return
    const { routes, chartIndex } = this.#loaded
    const turn = {
      ...{ cause, event, route, at: startedAt, chatId: address?.chatId, userId: address?.userId },
      ...reasonsFor(report, update && this.#explanations.get(update.update_id), routes.routes),
      problem: failure && problemOf('The turn threw, and was rolled back', failure.error),
      conversations: failure ? [] : conversations.map((conversation) => chartIndex.view(conversation)),
    }
    if (update) this.#explanations.delete(update.update_id)
    this.#tell({ type: 'turn', turn })
  }

  #reportStored(): Promise<void> {
    return this.#inOrder(async () => {
      const standing = await this.#standing()
      this.#tell({ type: 'stored', image: await saveStore(this.#store), standing })
    })
  }

  async #standing(): Promise<Standing | undefined> {
    const runtime = this.#runtime
    if (!this.#loaded || runtime?.state !== 'running') return undefined
    // It is a problem from the start, and not only at its user's next message. Once is enough to say so.
    const isFirstLook = !this.#hasLooked
    const cannotResume = (why: unknown): void => {
      if (isFirstLook)
        this.#tell({ type: 'problem', problem: problemOf('This code cannot resume a conversation', why) })
    }
    this.#hasLooked = true
    try {
      return await standingOf(runtime, this.#loaded.chartIndex, cannotResume)
    } catch (error) {
      if (runtime.state === 'running') throw error
      return undefined
    }
  }
}
