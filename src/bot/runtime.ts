import type { Transformer } from 'grammy'
import type { Update, UserFromGetMe } from 'grammy/types'
import { pino } from 'pino'
import type { AnyStateMachine } from 'xstate'
import { flowSettingsOf } from '../chart/flow.ts'
import { chartWarnings } from '../chart/mistakes.ts'
import { type Clock, sleep, systemClock } from '../clock.ts'
import { checkXState } from '../engine/actor/probe.ts'
import type { ButtonKeys, Engine, TaskInterceptor } from '../engine/engine.ts'
import type { Job } from '../engine/jobs.ts'
import type { Observer } from '../engine/reports.ts'
import type { Handlers } from '../kernel/entries.ts'
import { MailboxFullError } from '../kernel/errors.ts'
import { Kernel, LEASE_MS } from '../kernel/kernel.ts'
import { Reporter } from '../kernel/reporter.ts'
import { ShortLivedRunner } from '../kernel/short-lived.ts'
import { Slots } from '../kernel/slots.ts'
import { StoreClock } from '../kernel/store-clock.ts'
import type { Translate } from '../message/outgoing.ts'
import { commandListsOf } from '../routing/commands/menu.ts'
import type { CompiledRoutes } from '../routing/index.ts'
import { OPEN, type StoreConnection, StoreUnreachable } from '../store/contract.ts'
import { sqliteStore } from '../store/sqlite/index.ts'
import { apiSignal, Telegram } from '../telegram/client.ts'
import { classify } from '../telegram/errors.ts'
import { allowedUpdatesFor } from '../telegram/intake/allowed-updates.ts'
import { checkUpdateSize, locate, storeUpdates } from '../telegram/intake/receive.ts'
import { createWebhookHandler, type WebhookHandler } from '../telegram/intake/webhook/handler.ts'
import { publishMenu } from '../telegram/menu.ts'
import { telegramHandlers } from '../telegram/platform.ts'
import { BadTokenError, type RetryOptions, retry } from '../telegram/retry.ts'
import { httpTransport, type Transport } from '../telegram/transport.ts'
import { checkEmitListeners, type EmitListener, emitObserver } from './emit.ts'
import { type Intake, pollingIntake, webhookIntake } from './intake.ts'
import { ATTACH, type PluginHost, type PluginRun } from './plugin.ts'
import { botIdOf, type Settings } from './settings.ts'
import { stopOnSignals } from './signals.ts'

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
  /** False: updates come only through `receive`. */
  readonly intake?: false
}

const REOPEN_MS = 1000
const untranslated: Translate = () => undefined

/** One run of a bot, from its start to its stop. The store opens on first use, so it can serve an operator unstarted. */
export class Runtime implements PluginHost {
  readonly settings: Settings
  readonly clock: StoreClock
  readonly reporter: Reporter<Observer>
  readonly client: Telegram
  readonly buttonKeys: ButtonKeys
  /** For the bot's own calls, which are repeated until it stops. */
  readonly retryOptions: RetryOptions
  state: PluginHost['state'] = 'new'
  /** Undefined until the store is open. */
  kernel: Kernel | undefined
  me: UserFromGetMe | undefined
  readonly #definition: Definition
  readonly #overrides: Overrides
  readonly #plugins: readonly PluginRun[]
  readonly #observers: Observer[]
  readonly #botId: string
  readonly #closing = new AbortController()
  #opening: Promise<Kernel> | undefined
  #handlers: Handlers | undefined
  #shortLived: ShortLivedRunner | undefined
  #webhookHandler: WebhookHandler | undefined
  #intake: Intake | undefined
  #starting: Promise<void> | undefined
  #stopping: Promise<void> | undefined
  #checkingToken = false
  #ignoreSignals: (() => void) | undefined

  constructor(definition: Definition, overrides: Overrides = {}) {
    const settings = { ...definition.settings, ...overrides.settings }
    const { token = '', apiRoot, environment, limits, log, buttonSecret } = settings
    const { transformers } = definition
    this.#botId = botIdOf(token)
    this.#definition = definition
    this.#overrides = overrides
    this.#plugins = settings.plugins.map((plugin) => plugin[ATTACH]())
    this.settings = settings
    this.clock = new StoreClock(overrides.clock ?? systemClock)
    const observers: Observer[] = [
      { call: ({ outcome }) => void (outcome === 'unauthorized' && this.#checkToken()) },
      ...this.#plugins.flatMap(({ observer }) => observer ?? []),
      ...(overrides.observers ?? []),
    ]
    this.#observers = observers
    const logger = typeof log === 'string' ? pino({ level: log, serializers: { err: (summary) => summary } }) : log
    this.reporter = new Reporter(logger, observers, token)
    const transport = overrides.transport ?? httpTransport(settings.proxy)
    this.client = new Telegram({
      token,
      apiRoot,
      environment,
      transport,
      transformers,
      uploadBytes: limits.uploadBytes,
    })
    // Buttons that were signed before the secret was given stay good for as long as the token does.
    this.buttonKeys = buttonSecret === undefined ? [token] : [buttonSecret, token]
    this.retryOptions = { clock: this.clock, reporter: this.reporter, signal: this.#closing.signal }
  }

  get flows(): ReadonlyMap<string, AnyStateMachine> {
    return this.#definition.routes().flows
  }

  get store(): StoreConnection | undefined {
    return this.kernel?.store
  }

  get allowedUpdates(): readonly string[] {
    const { updateKinds, flows } = this.#definition.routes()
    return this.settings.allowedUpdates ?? allowedUpdatesFor(updateKinds, flows.values())
  }

  get webhookHandler(): WebhookHandler {
    const { webhook } = this.settings
    if (!webhook) throw new Error('This bot has no webhook. Give createBot the option "webhook", with a secret.')
    this.#webhookHandler ??= createWebhookHandler({
      ...webhook,
      receive: (update) => this.receive(update),
      failed: (error) =>
        error instanceof MailboxFullError
          ? this.reporter.problem('overflow', 'A mailbox is full. Telegram will send the update again', error)
          : this.reporter.storeFailed(error, this.clock.now()),
    })
    return this.#webhookHandler
  }

  readonly translator = (locale: string | undefined): Translate =>
    this.settings.languages?.translator(locale) ?? untranslated

  /** Rejects while the store cannot be reached. */
  readonly open = (): Promise<Kernel> => {
    this.#opening ??= this.#open().catch((error) => {
      this.#opening = undefined
      throw error
    })
    return this.#opening
  }

  async identify(): Promise<UserFromGetMe> {
    const { signal } = this.#closing
    this.me ??= await retry(this.retryOptions, () => this.client.api.getMe(apiSignal(signal)))
    if (!this.me) throw signal.reason
    return this.me
  }

  /** What turns run on, with the routes as they now stand. */
  async engine(): Promise<Engine> {
    const { settings, reporter, client, buttonKeys, translator } = this
    const routes = this.#definition.routes()
    const { flows } = routes
    if (flows.size > 0) checkXState()
    checkEmitListeners(this.#definition.emitListeners, flows)
    const scopes = new Set([...flows.values()].map((flow) => flowSettingsOf(flow).scope))
    return {
      ...{ reporter, client, routes, flows, buttonKeys, translator },
      kernel: await this.open(),
      me: await this.identify(),
      sharedScopes: [...scopes].filter((scope) => scope !== 'sender' && scope !== 'chat'),
      jobs: this.#definition.jobs,
      services: settings.services,
      turnSlots: new Slots(settings.concurrency.turns),
      watchesTurns: this.#definition.emitListeners.length > 0 || reporter.observers.some(({ turn }) => turn),
      interceptTask: this.#overrides.interceptTask,
    }
  }

  /** Stores a batch, and makes a dead letter of an update that finds no room. */
  async receiveAll(updates: readonly Update[]): Promise<void> {
    await storeUpdates(await this.open(), this.reporter, updates, 'dead-letter')
  }

  /** False for a duplicate. */
  async receive(update: Update): Promise<boolean> {
    const { webhook } = this.settings
    checkUpdateSize(update, webhook?.maxBodyBytes)
    const [result] = await storeUpdates(await this.open(), this.reporter, [update], 'throw')
    if (webhook?.shortLived) await this.workOff(locate(update).mailbox)
    return result === 'stored'
  }

  async workOff(mailbox?: string): Promise<void> {
    const { webhook } = this.settings
    if (!webhook?.shortLived)
      throw new Error(
        'runDue is for bots with the option "webhook.shortLived". Any other fires its timers by itself once started.',
      )
    const kernel = await this.open()
    await kernel.join(await this.#assemble())
    this.#shortLived ??= new ShortLivedRunner(kernel)
    await this.#shortLived.workOff(mailbox, webhook.shortLived)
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
    await Promise.all([this.#intake?.stop(false), this.kernel?.halt(release)])
    await this.#close()
  }

  async #open(): Promise<Kernel> {
    const { clock, reporter, settings } = this
    const { store = sqliteStore(), limits, concurrency, webhook } = settings
    const { leaseMs = LEASE_MS, storeMustExist, followsStoreTime = !this.#overrides.clock } = this.#overrides
    const connection = await store[OPEN]({
      namespace: this.#botId,
      clock,
      leaseMs: Math.min(leaseMs, 1e12),
      mustExist: storeMustExist,
      onWork: (lane) => this.kernel?.supervisor.wake(lane),
      onWarning: (message) => reporter.log.warn({}, message),
    })
    // An SQLite file has no time but that of its machine.
    if (followsStoreTime && store.kind !== 'sqlite') await clock.follow(() => connection.time())
    // Chats that only wait for Telegram must not keep others from their turns.
    const sessions = { chat: concurrency.turns + concurrency.sends, task: concurrency.tasks }
    this.kernel = new Kernel(connection, { clock, reporter, limits, sessions, leaseMs })
    // Such a host is woken by updates, and cannot wait for them.
    if (webhook?.shortLived) this.kernel.progress.mode = 'off'
    return this.kernel
  }

  async #openOnceReachable(): Promise<Kernel> {
    for (const { signal } = this.#closing; ; await sleep(this.clock, REOPEN_MS, signal)) {
      signal.throwIfAborted()
      try {
        return await this.open()
      } catch (error) {
        if (!(error instanceof StoreUnreachable)) throw error
        this.reporter.problem('store', 'The store cannot be reached. Trying again', error)
      }
    }
  }

  async #assemble(): Promise<Handlers> {
    if (this.#handlers) return this.#handlers
    const { routes, emitListeners } = this.#definition
    routes().seal()
    const engine = await this.engine()
    // Two requests may have come at once.
    if (!this.#handlers && emitListeners.length > 0) this.#observers.push(emitObserver(emitListeners, engine.kernel))
    this.#handlers ??= telegramHandlers(engine, this.client, this.settings.concurrency.sends)
    return this.#handlers
  }

  async #start(): Promise<void> {
    const { reporter, settings, translator } = this
    const { role, webhook, shutdown, languages } = settings
    const { signal } = this.#closing
    const routes = this.#definition.routes()
    routes.seal()
    this.state = 'starting'
    if (shutdown.onSignals) this.#ignoreSignals = stopOnSignals(() => this.stop())
    for (const problem of languages?.problems() ?? []) reporter.log.warn({}, problem)
    for (const [flow, machine] of routes.flows)
      for (const warning of chartWarnings(machine)) reporter.log.warn({ flow }, warning)
    for (const plugin of this.#plugins) await plugin.start?.(this)
    const kernel = await this.#openOnceReachable()
    const takesUpdates = role !== 'worker' && this.#overrides.intake !== false
    const { mode } = kernel.progress
    if (takesUpdates && mode === 'on') kernel.progress.mode = 'starting'
    const handlers = await this.#assemble()
    for (const hook of this.#definition.hooks.start) await hook()
    signal.throwIfAborted()
    if (role !== 'intake') {
      await kernel.join(handlers)
      if (!webhook?.shortLived) kernel.supervisor.start()
    }
    if (takesUpdates) {
      this.#intake = (webhook ? webhookIntake : pollingIntake)(this, kernel)
      await this.#intake.start()
      kernel.progress.mode = mode
    }
    signal.throwIfAborted()
    this.state = 'running'
    reporter.log.info({ bot: this.me?.username, role }, 'The bot is running')
    if (role !== 'worker' && settings.commandMenu !== false)
      publishMenu({ kernel, api: this.client.api, signal }, () =>
        commandListsOf(routes.menus, translator, languages?.locales ?? []),
      )
  }

  /** A poll would notice a revoked token, but not every process polls. */
  async #checkToken(): Promise<void> {
    if (this.#checkingToken || this.#overrides.intake === false) return
    this.#checkingToken = true
    await this.client.api.getMe().catch((error) => {
      if (classify(error).kind === 'unauthorized') this.fail(new BadTokenError())
    })
    this.#checkingToken = false
  }

  /** Stops the bot for good, as when its token is revoked. */
  readonly fail = (error: Error): void => {
    if (this.#stopping) return
    this.reporter.problem('token', 'The bot stops', error)
    process.exitCode = 1
    void this.stop()
  }

  async #stop(): Promise<void> {
    const { clock } = this
    const { deadline } = this.settings.shutdown
    const wasRunning = this.state === 'running'
    this.#beginToStop()
    const done = new AbortController()
    await Promise.all([
      Promise.race([this.#intake?.stop(true), sleep(clock, deadline, done.signal)]),
      this.kernel?.stop(deadline),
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
    this.#closing.abort(new Error('The bot has been stopped.'))
  }

  async #close(): Promise<void> {
    await Promise.allSettled(this.#plugins.map(async (plugin) => plugin.stop?.()))
    await this.#opening?.catch(() => {})
    await Promise.allSettled([this.store?.close(), this.client.close()])
    this.state = 'stopped'
  }
}
