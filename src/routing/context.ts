import { Context } from 'grammy'
import type { Update } from 'grammy/types'
import type { AnyStateMachine, InputFrom } from 'xstate'
import type { Address } from '../address.ts'
import type { IncomingEvent, OutsideEvent } from '../chart/events.ts'
import type { ActiveConversation, Turn } from '../chart/turn.ts'
import type { Replies } from '../message/index.ts'
import { fileIdOf } from './media.ts'
import type { Plan } from './plan/plan.ts'

type InputArgument<Input> = undefined extends Input ? [input?: Input] : [input: Input]

/** What statechat adds to grammY's context. */
interface TurnFlavor<Services> {
  readonly services: Services
  /** Undefined for an update with no chat and no user. */
  readonly address: Address | undefined
  /** The turn's time, by the bot's clock. */
  readonly now: number
  /** Aborts when the turn runs out of time. */
  readonly signal: AbortSignal
  /** The language of the replies that are queued from now on. */
  locale: string | undefined
  /** The sender's running flows, narrowest scope first. */
  readonly activeFlows: readonly ActiveConversation[]
  /** Queues replies, as returning them does. */
  queue(replies: Replies): void
  /** Starts a registered flow, in place of the conversation in its scope. */
  startFlow<Machine extends AnyStateMachine>(flow: Machine, ...input: InputArgument<InputFrom<Machine>>): Promise<void>
  /** Ends this flow, or else the sender's narrowest. False when it is not running. */
  endFlow(flow?: AnyStateMachine): Promise<boolean>
  /** Gives an event to the sender's conversation. False when none takes it. */
  sendEvent(event: OutsideEvent): Promise<boolean>
  /** The bytes of a file: by default the one in this message, and of a photo its largest size. */
  download(fileId?: string): Promise<Uint8Array>
}

/** What handlers, filters and aspects are called with: a grammY `Context`, and the turn. */
export interface HandlerContext<Services = unknown> extends Context, TurnFlavor<Services> {
  /** The update, as a flow would get it. */
  readonly event: IncomingEvent
}

/** What an error handler is called with. Where a timer, a task or an outside event began the turn, `update` is empty. */
export interface ErrorContext<Services = unknown> extends Context, TurnFlavor<Services> {
  readonly event: IncomingEvent | undefined
  /** The id of the flow that the failed turn had reached, if any. */
  readonly flow: string | undefined
  /** The route that the failed turn took, if any: `'command /sum'`. */
  readonly route: string | undefined
}

/** The turn behind a context. */
export interface ContextHost {
  readonly turn: Turn
  /** Undefined in a flow's guard. */
  readonly plan?: Plan
  start(flow: AnyStateMachine, input: unknown): Promise<void>
  end(flow: string | undefined): Promise<boolean>
  /** Ends the narrowest conversation at the sender's wish. False when its flow's aspects turn them away. */
  cancel(): Promise<boolean>
  offer(event: OutsideEvent): Promise<boolean>
  /** Keeps the turn open for work that the author may forget to await, or whose `TurnRestart` they may catch. */
  track(work: Promise<unknown>): void
}

const HOST = Symbol('host')

export const findHost = (ctx: object): ContextHost | undefined => (ctx as { [HOST]?: ContextHost })[HOST]

export function hostOf(ctx: object): ContextHost {
  const host = findHost(ctx)
  if (host) return host
  throw new Error(
    'This needs a running bot. Pass the context that a handler, a filter, an aspect or a job was called with.',
  )
}

export const turnOf = (ctx: object): Turn => hostOf(ctx).turn

class RoutedContext extends Context {
  readonly [HOST]: ContextHost | undefined
  readonly event: unknown

  constructor(update: Update, event: unknown, host: ContextHost | undefined) {
    // The setters below ignore these two, so `api` is made only when it is used.
    super(update, undefined as never, undefined as never)
    this.event = event
    this[HOST] = host
  }

  get locale(): string | undefined {
    return findHost(this)?.turn.locale
  }

  set locale(locale: string | undefined) {
    turnOf(this).setLocale(locale)
  }

  get activeFlows(): readonly ActiveConversation[] {
    return findHost(this)?.turn.conversations ?? []
  }

  queue(replies: Replies): void {
    turnOf(this).reply(replies)
  }

  startFlow(flow: AnyStateMachine, input?: unknown): Promise<void> {
    return hostOf(this).start(flow, input)
  }

  endFlow(flow?: AnyStateMachine): Promise<boolean> {
    return hostOf(this).end(flow?.id)
  }

  sendEvent(event: OutsideEvent): Promise<boolean> {
    return hostOf(this).offer(event)
  }

  async download(fileId = this.msg && fileIdOf(this.msg)): Promise<Uint8Array> {
    if (fileId !== undefined) return turnOf(this).download(fileId)
    throw new Error('This update holds no file to download. Give a file id, or put the route behind is.media().')
  }
}

// Read from the turn on demand. Middleware written for grammY may assign any of these names.
for (const field of ['api', 'me', 'services', 'address', 'now', 'signal'] as const) {
  Object.defineProperty(RoutedContext.prototype, field, {
    get(this: RoutedContext) {
      return turnOf(this)[field]
    },
    set(this: RoutedContext, value: unknown) {
      if (value !== undefined) Object.defineProperty(this, field, { value, writable: true, configurable: true })
    },
  })
}

/** Timer events have no update, and neither have the bare events of `xstate/graph`. */
function updateOf(event: object | undefined): Update {
  const fields = (event ?? {}) as Readonly<Record<string, unknown>>
  if (fields.update) return fields.update as Update
  const kind = fields.message ? 'message' : String(fields.type)
  return fields[kind] ? { update_id: 0, [kind]: fields[kind] } : { update_id: 0 }
}

/** Without a host the context serves filters that need only the event. */
export const createContext = (event: object | undefined, host: ContextHost | undefined): HandlerContext =>
  new RoutedContext(updateOf(event), event, host) as Context as HandlerContext

/** Puts a filter's or an aspect's data on the context, and returns a function that takes it off again. */
export function addData(ctx: HandlerContext, data: object): () => void {
  const fields = ctx as unknown as Record<string, unknown>
  const names = Object.keys(data)
  const taken = names.find((name) => name in RoutedContext.prototype || name === 'update' || name === 'event')
  if (taken)
    throw new Error(`A filter or an aspect gave the data "${taken}", which would hide ctx.${taken}. Rename it.`)
  const before = names.map((name) => fields[name])
  Object.assign(ctx, data)
  return () => {
    for (const [index, name] of names.entries()) fields[name] = before[index]
  }
}
