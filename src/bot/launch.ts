import type { Transformer } from 'grammy'
import type { Update, UserFromGetMe } from 'grammy/types'
import type { AnyStateMachine } from 'xstate'
import { chartWarnings } from '../chart/mistakes.ts'
import { type Clock, sleep, systemClock } from '../clock.ts'
import { locate } from '../intake/locate.ts'
import { checkUpdateSize, MailboxFullError } from '../intake/receive.ts'
import { createDoor, type Door } from '../intake/webhook/door.ts'
import { StoreClock } from '../mailbox/store-clock.ts'
import type { Reporter } from '../observe/reporter.ts'
import type { Observer } from '../observe/reports.ts'
import type { CompiledRoutes } from '../routing/index.ts'
import { checkXState } from '../runtime/actor/probe.ts'
import { Bursts } from '../runtime/bursts.ts'
import { LEASE_MS, Runtime } from '../runtime/runtime.ts'
import type { Job, TaskInterceptor } from '../runtime/worker.ts'
import type { Store, StoreConnection } from '../store/contract.ts'
import { sqliteStore } from '../store/sqlite/index.ts'
import { classify } from '../telegram/errors.ts'
import { BadTokenError } from '../telegram/insist.ts'
import { httpTransport, type Transport } from '../telegram/transport.ts'
import { checkEmitListeners, type EmitListener, emitObserver } from './emit.ts'
import { type Intake, pollingIntake, webhookIntake } from './intake.ts'
import { publishMenu } from './menu.ts'
import { ATTACH, type PluginHost, type PluginRun } from './plugin.ts'
import type { Settings } from './settings.ts'
import { stopOnSignals } from './signals.ts'
import { Station } from './station.ts'

export type Hook = () => unknown

/** A bot as its author wrote it. */
export interface Definition {
  readonly settings: Settings
  readonly jobs: ReadonlyMap<string, Job>
  readonly hooks: { readonly start: readonly Hook[]; readonly stop: readonly Hook[] }
  readonly emitListeners: readonly EmitListener[]
  routes(): CompiledRoutes
  transformers(): readonly Transformer[]
}

/** How the test bot, the playground and the command line run a bot otherwise than it would run itself. */
export interface Overrides {
  readonly settings?: Partial<Settings>
  readonly clock?: Clock
  /** Default: only with no `clock`. */
  readonly followsStoreTime?: boolean
  readonly transport?: Transport
  readonly observers?: readonly Observer[]
  readonly interceptTask?: TaskInterceptor
  readonly leaseMs?: number
  readonly storeMustExist?: true
  /** It handles nothing, so routes may still be added afterwards. */
  readonly dryRun?: true
  /** False: updates come only through `receive`. */
  readonly intake?: false
}

/** One run of a bot, from its start to its stop. */
export class Launch implements PluginHost {
  readonly station: Station
  readonly clock: StoreClock
  state: PluginHost['state'] = 'new'
  readonly #definition: Definition
  readonly #overrides: Overrides
  readonly #plugins: readonly PluginRun[]
  #runtime: Promise<Runtime> | undefined
  #bursts: Bursts | undefined
  #door: Door | undefined
  #intake: Intake | undefined
  #starting: Promise<void> | undefined
  #stopping: Promise<void> | undefined
  #checkingToken = false
  #ignoreSignals: (() => void) | undefined

  constructor(definition: Definition, overrides: Overrides = {}) {
    const settings = { ...definition.settings, ...overrides.settings }
    const store: Store = settings.store ?? sqliteStore()
    this.#definition = definition
    this.#overrides = overrides
    this.#plugins = settings.plugins.map((plugin) => plugin[ATTACH]())
    this.clock = new StoreClock(overrides.clock ?? systemClock)
    this.station = new Station({
      ...{ settings, store, clock: this.clock },
      followsStoreTime: overrides.followsStoreTime ?? !overrides.clock,
      transport: overrides.transport ?? httpTransport(settings.proxy),
      transformers: definition.transformers,
      routes: definition.routes,
      observers: [
        { call: ({ outcome }) => void (outcome === 'unauthorized' && this.#checkToken()) },
        ...this.#plugins.flatMap(({ observer }) => observer ?? []),
        ...(overrides.observers ?? []),
      ],
      leaseMs: overrides.leaseMs ?? LEASE_MS,
      storeMustExist: overrides.storeMustExist ?? false,
    })
  }

  get reporter(): Reporter {
    return this.station.reporter
  }

  get flows(): ReadonlyMap<string, AnyStateMachine> {
    return this.#definition.routes().flows
  }

  get store(): StoreConnection | undefined {
    return this.station.store
  }

  get me(): UserFromGetMe | undefined {
    return this.station.me
  }

  get door(): Door {
    const { webhook } = this.station.settings
    if (!webhook) throw new Error('This bot has no webhook. Give createBot the option "webhook", with a secret.')
    this.#door ??= createDoor({
      ...webhook,
      receive: (update) => this.receive(update),
      failed: (error) =>
        error instanceof MailboxFullError
          ? this.reporter.problem('overflow', 'A mailbox is full. Telegram will send the update again', error)
          : this.reporter.storeFailed(error, this.clock.now()),
    })
    return this.#door
  }

  /** The runtime, which claims nothing until the bot starts. */
  runtime(): Promise<Runtime> {
    this.#runtime ??= this.#assemble().catch((error) => {
      this.#runtime = undefined
      throw error
    })
    return this.#runtime
  }

  /** False for a duplicate. */
  async receive(update: Update): Promise<boolean> {
    checkUpdateSize(update, this.station.settings.webhook?.maxBodyBytes)
    const [result] = await this.station.receive([update], 'throw')
    if (this.station.settings.webhook?.shortLived) await this.workOff(locate(update).mailbox)
    return result === 'stored'
  }

  async workOff(mailbox?: string): Promise<void> {
    const { webhook } = this.station.settings
    if (!webhook?.shortLived)
      throw new Error(
        'runDue is for bots with the option "webhook.shortLived". Any other fires its timers by itself once started.',
      )
    const runtime = await this.runtime()
    await runtime.join()
    this.#bursts ??= new Bursts(runtime)
    await this.#bursts.workOff(mailbox, webhook.shortLived)
  }

  start(): Promise<void> {
    this.#starting ??= this.#start().catch(async (error) => {
      const wasStopped = this.#stopping !== undefined
      await this.stop()
      if (!wasStopped) throw error
    })
    return this.#starting
  }

  stop(): Promise<void> {
    this.#stopping ??= this.#stop()
    return this.#stopping
  }

  /** Stops as a killed process would, with no hook and no last commit. With `release`, as if its leases had run out. */
  async halt(release: boolean): Promise<void> {
    this.#stopping ??= Promise.resolve()
    this.#beginToStop()
    await Promise.all([this.#intake?.stop(false), this.station.runtime?.halt(release)])
    await this.#close()
  }

  async #assemble(): Promise<Runtime> {
    const { station, clock } = this
    const { settings, reporter, telegram, translator } = station
    const routes = this.#definition.routes()
    if (!this.#overrides.dryRun) routes.seal()
    if (routes.flows.size > 0) checkXState()
    const { emitListeners } = this.#definition
    checkEmitListeners(emitListeners, routes.flows)
    const { store, cells, deadLetters, buttonKeys, progress } = await station.office()
    const me = await station.identify()
    station.runtime = new Runtime({
      ...{ store, cells, deadLetters, clock, reporter, telegram, translator, me, routes, buttonKeys },
      progress: settings.webhook?.shortLived ? undefined : progress,
      flows: routes.flows,
      jobs: this.#definition.jobs,
      services: settings.services,
      concurrency: settings.concurrency,
      limits: settings.limits,
      interceptTask: this.#overrides.interceptTask,
      leaseMs: this.#overrides.leaseMs ?? LEASE_MS,
    })
    if (emitListeners.length > 0) reporter.watchTurns(emitObserver(emitListeners, station.runtime.worker))
    return station.runtime
  }

  async #start(): Promise<void> {
    const { station, reporter } = this
    const { role, webhook, shutdown, languages } = station.settings
    const routes = this.#definition.routes()
    routes.seal()
    this.state = 'starting'
    if (shutdown.onSignals) this.#ignoreSignals = stopOnSignals(() => this.stop())
    for (const problem of languages?.problems() ?? []) reporter.log.warn({}, problem)
    for (const [flow, machine] of routes.flows)
      for (const warning of chartWarnings(machine)) reporter.log.warn({ flow }, warning)
    for (const plugin of this.#plugins) await plugin.start?.(this)
    const office = await station.officeOnceReachable()
    const takesUpdates = role !== 'worker' && this.#overrides.intake !== false
    office.progress.starting = takesUpdates
    const runtime = await this.runtime()
    for (const hook of this.#definition.hooks.start) await hook()
    station.closing.signal.throwIfAborted()
    if (role !== 'intake') {
      await runtime.join()
      if (!webhook?.shortLived) runtime.supervisor.start()
    }
    if (takesUpdates) {
      const fail = (error: Error): void => this.#fail(error)
      this.#intake = webhook
        ? webhookIntake(station, routes, office, this.door, fail)
        : pollingIntake(station, routes, office, fail)
      await this.#intake.start()
      office.progress.starting = false
    }
    station.closing.signal.throwIfAborted()
    this.state = 'running'
    reporter.log.info({ bot: runtime.worker.me.username, role }, 'The bot is running')
    if (role !== 'worker') publishMenu(station, routes.menus, runtime.worker.activity)
  }

  /** A poll would notice a revoked token, but not every process polls. */
  async #checkToken(): Promise<void> {
    if (this.#checkingToken || this.#overrides.intake === false) return
    this.#checkingToken = true
    await this.station.telegram.api.getMe().catch((error) => {
      if (classify(error).kind === 'unauthorized') this.#fail(new BadTokenError())
    })
    this.#checkingToken = false
  }

  #fail(error: Error): void {
    if (this.#stopping) return
    this.reporter.problem('token', 'The bot stops', error)
    process.exitCode = 1
    void this.stop()
  }

  async #stop(): Promise<void> {
    const { station, clock } = this
    const { deadline } = station.settings.shutdown
    const wasRunning = this.state === 'running'
    this.#beginToStop()
    const done = new AbortController()
    await Promise.all([
      Promise.race([this.#intake?.stop(true), sleep(clock, deadline, done.signal)]),
      station.runtime?.stop(deadline),
    ])
    done.abort()
    await this.#intake?.stop(false)
    for (const hook of wasRunning ? this.#definition.hooks.stop.toReversed() : []) {
      try {
        await hook()
      } catch (error) {
        this.reporter.problem('internal', 'A stop hook threw', error)
      }
    }
    await this.#close()
    if (wasRunning) this.reporter.log.info({}, 'The bot has stopped')
  }

  #beginToStop(): void {
    this.state = 'stopping'
    this.#ignoreSignals?.()
    this.station.closing.abort(new Error('The bot has been stopped.'))
  }

  async #close(): Promise<void> {
    await Promise.allSettled(this.#plugins.map(async (plugin) => plugin.stop?.()))
    await this.station.close()
    this.state = 'stopped'
  }
}
