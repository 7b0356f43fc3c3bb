import { Api, type ApiClientOptions } from 'grammy'
import type { Update } from 'grammy/types'
import type { AnyStateMachine, EmittedFrom, EventFrom } from 'xstate'
import type { Address } from '../address.ts'
import type { OutsideEvent } from '../chart/events.ts'
import type { Job } from '../engine/jobs.ts'
import { pack } from '../kernel/codec.ts'
import type { Replies } from '../message/index.ts'
import { type CompiledRoutes, compileRoutes, type Explanation, Router } from '../routing/index.ts'
import { isUpdate } from '../telegram/intake/receive.ts'
import { answerFetch, answerNode, type NodeRequest, type NodeResponse } from '../telegram/intake/webhook/adapters.ts'
import { type EmitListener, type Emitted, emitListenerOf } from './emit.ts'
import { explainUpdate } from './explain.ts'
import { type BotInternals, currentHost, INTERNALS } from './internals.ts'
import { type Broadcasts, broadcastsOf } from './operations/broadcasts.ts'
import { type Chats, chatsOf } from './operations/chats.ts'
import { type Conversations, conversationsOf } from './operations/conversations.ts'
import { type DeadLetters, deadLettersOf } from './operations/dead-letters.ts'
import { type Directory, directoryOf } from './operations/directory.ts'
import { type Addressee, postTo, renderOutside, toAddress } from './operations/post.ts'
import type { BotOptions } from './options.ts'
import { type Hook, Runtime } from './runtime.ts'
import { type JobHandler, jobOf, type Schedule } from './schedule.ts'
import { settingsOf } from './settings.ts'

/** Request handlers for a server of your own. Both need the option `webhook`. */
export interface WebhookHandlers {
  /** For `node:http`, Express and Fastify. */
  node(request: NodeRequest, response: NodeResponse): Promise<void>
  /** For Hono, and whatever else speaks in `Request` and `Response`. */
  fetch(request: Request): Promise<Response>
}

/** A bot: its routes, and the runtime that serves them. Make one with `createBot`. Every bot fits the plain type `Bot`. */
// biome-ignore lint/suspicious/noExplicitAny: a bot both takes and gives its services, so no other default fits all
export class Bot<Services = any> extends Router<Services> {
  /** grammY's client, for direct calls. Transformers that `api.config.use` adds before the start apply to all calls. */
  readonly api: Api
  readonly conversations: Conversations
  readonly chats: Chats
  readonly deadLetters: DeadLetters
  readonly directory: Directory
  readonly broadcasts: Broadcasts
  readonly webhook: WebhookHandlers
  /** @internal */
  readonly [INTERNALS]: BotInternals
  readonly #jobs = new Map<string, Job>()
  readonly #hooks: { start: Hook[]; stop: Hook[] } = { start: [], stop: [] }
  readonly #emitListeners: EmitListener[] = []
  #sealedRoutes: CompiledRoutes | undefined
  #current: Runtime | undefined

  /** @internal */
  constructor(options: BotOptions<Services>) {
    super()
    const settings = settingsOf(options)
    this[INTERNALS] = {
      settings,
      jobs: this.#jobs,
      hooks: this.#hooks,
      emitListeners: this.#emitListeners,
      routes: () => this.#sealedRoutes ?? this.#compile(options),
      transformers: () => this.api.config.installedTransformers(),
      createRuntime: (overrides) => {
        this.#current = new Runtime(this[INTERNALS], overrides)
        return this.#current
      },
    }
    // Its calls follow the current run, which in a test has another token and no network.
    const fetch = async (url: string, request: object): Promise<unknown> =>
      this.#runtime().client.fetchMethod(url, request)
    this.api = new Api(settings.token ?? '', {
      buildUrl: (_root, _token, method) => method,
      fetch: fetch as ApiClientOptions['fetch'],
    })
    const current = (): Runtime => this.#runtime()
    this.conversations = conversationsOf(current)
    this.chats = chatsOf(current)
    this.deadLetters = deadLettersOf(current)
    this.directory = directoryOf(current)
    this.broadcasts = broadcastsOf(current, settings.directory ? this.directory : undefined)
    this.webhook = {
      node: async (request, response) => answerNode(this.#runtime().webhookHandler, request, response),
      fetch: async (request) => answerFetch(this.#runtime().webhookHandler, request),
    }
    currentHost()?.adopt(this)
  }

  /** Checks the routes, connects, and begins to take updates. Resolves once the bot is running. */
  async start(): Promise<void> {
    if (!currentHost()) await this.#runtime().start()
  }

  /** Finishes the work under way, within `shutdown.deadline`, hands the rest to the next worker, and closes the store. */
  async stop(): Promise<void> {
    await this.#current?.stop()
  }

  /** Runs after the store is open and before the first turn. If it throws, the bot does not start. */
  onStart(hook: () => unknown): this {
    this.#hooks.start.push(hook)
    return this
  }

  /** Runs after the last turn, latest hook first. */
  onStop(hook: () => unknown): this {
    this.#hooks.stop.push(hook)
    return this
  }

  /**
   * Hears the events of this type, or with `'*'` all, that a flow emits. The listener is called once the turn has
   * committed, and at most once: a crash at that moment loses the call. What it throws is logged.
   *
   * @example
   * bot.onEmit(order, 'placed', (event, address) => analytics.track(address.userId, event))
   */
  onEmit<Machine extends AnyStateMachine, Type extends EmittedFrom<Machine>['type'] | '*'>(
    flow: Machine,
    type: Type,
    listener: (event: Emitted<Machine, Type>, address: Address) => unknown,
  ): this {
    if (this.#sealedRoutes) throw new Error('The bot has started. Call bot.onEmit() before bot.start().')
    this.#emitListeners.push(emitListenerOf(flow, type, listener))
    return this
  }

  /**
   * Runs a job on a schedule, once for all workers. A run that falls into an outage is made up for once.
   *
   * @example
   * bot.schedule('digest', { cron: '0 9 * * *', timeZone: 'Europe/Berlin' }, () => send.text('Good morning.', { to: chat }))
   */
  schedule(name: string, schedule: Schedule, handler: JobHandler<Services>): this {
    if (this.#sealedRoutes)
      throw new Error(`The bot has started, and would never run job "${name}". Schedule it before bot.start().`)
    if (typeof name !== 'string' || name.trim() === '')
      throw new TypeError('A job needs a name, under which its next run is stored.')
    if (this.#jobs.has(name)) throw new Error(`There are two jobs named "${name}". Rename one.`)
    this.#jobs.set(name, jobOf(name, schedule, handler))
    return this
  }

  /** Takes an update from any source. Resolves once it is stored, with false for a duplicate. */
  async receive(update: Update): Promise<boolean> {
    if (!isUpdate(update))
      throw new TypeError(
        'That is not an update: it has no whole number as "update_id". Pass the parsed JSON that Telegram sent.',
      )
    return this.#runtime().receive(update)
  }

  /**
   * Puts an event into an address's conversation, in the chat's order. Resolves once it is stored, with false when one
   * with this `id` came in the last 25 hours. With `flow`, only that flow takes it, and the event is typed by it.
   *
   * @example
   * await bot.send(order.address, { type: 'shipped', tracking }, { id: `shipped-${order.id}` })
   */
  async send<Machine extends AnyStateMachine = never>(
    to: Addressee,
    event: [Machine] extends [never] ? OutsideEvent : NoInfer<EventFrom<Machine>>,
    options: { readonly id?: string | number; readonly flow?: Machine } = {},
  ): Promise<boolean> {
    const address = toAddress(to)
    const { type } = Object(event) as { type?: unknown }
    if (typeof type !== 'string' || type === '' || /^(xstate|statechat)\./.test(type)) {
      throw new TypeError(
        "An event is an object with a type of your own, such as { type: 'paid' }. To send a message, call bot.reply().",
      )
    }
    return postTo(
      await this.#runtime().open(),
      address,
      { kind: 'event', address, event: pack(event, 'event'), flow: options.flow?.id },
      options.id,
    )
  }

  /** Sends replies through a chat's outbox, from outside any turn. Resolves as `send` does. */
  async reply(
    to: Addressee,
    replies: Replies,
    options: { readonly id?: string | number; readonly locale?: string } = {},
  ): Promise<boolean> {
    const address = toAddress(to)
    const runtime = this.#runtime()
    return postTo(
      await runtime.open(),
      address,
      { kind: 'replies', address, calls: await renderOutside(runtime, replies, address, options.locale) },
      options.id,
    )
  }

  /** Says where an update would go, and what turned each other route down. It runs no handler and stores nothing. */
  async explain(update: Update): Promise<Explanation> {
    return explainUpdate(this[INTERNALS], this.#current, update)
  }

  /** With `webhook.shortLived`: fires the timers that are due and finishes waiting work. Call it from the host's scheduler. */
  async runDue(): Promise<void> {
    await this.#runtime().workOff()
  }

  #runtime(): Runtime {
    return this.#current && this.#current.state !== 'stopped' ? this.#current : this[INTERNALS].createRuntime({})
  }

  #compile(options: BotOptions<Services>): CompiledRoutes {
    const routes = compileRoutes(this, options)
    const seal = (): void => {
      routes.seal()
      this.#sealedRoutes = sealable
    }
    const sealable = { ...routes, seal }
    return sealable
  }
}

/**
 * Creates a bot. With no more than a token it polls, and keeps its conversations in an SQLite file.
 *
 * @example
 * const bot = createBot({ token: process.env.BOT_TOKEN })
 * bot.command('ping', () => 'pong')
 * await bot.start()
 */
export function createBot<Services = undefined>(options: BotOptions<Services>): Bot<Services> {
  return new Bot(options)
}
