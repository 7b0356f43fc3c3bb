import type { Update } from 'grammy/types'
import type { Duration } from '../duration.ts'
import type { Logger } from '../kernel/reporter.ts'
import type { Languages } from '../message/index.ts'
import type { RoutingOptions } from '../routing/index.ts'
import type { Store } from '../store/contract.ts'
import type { Plugin } from './plugin.ts'

/** How a bot takes updates by webhook. */
export interface WebhookOptions {
  /** 1 to 256 of `A-Z a-z 0-9 _ -`. Telegram sends it with each update, and a request without it is refused. */
  readonly secret: string | undefined
  /** Registered with Telegram at the start. Leave it out when you register the webhook yourself. */
  readonly url?: string
  /** Serves the path of `url` on this port. Leave it out to mount `bot.webhook.node` or `bot.webhook.fetch` instead. */
  readonly port?: number
  /** The interface to listen on. Default: all. */
  readonly host?: string
  /** Removes the webhook when the bot stops. Leave it off with several workers. Default: false. */
  readonly removeOnStop?: boolean
  /** Default: 1 MiB. */
  readonly maxBodyBytes?: number
  /** How many requests Telegram makes at once, 1 to 100. Default: 100. */
  readonly maxConnections?: number
  /** For hosts that freeze between requests: finish the chat's work before answering, for at most this long (true: 25 s). */
  readonly shortLived?: boolean | Duration
}

/** The options of `createBot`. */
export interface BotOptions<Services = unknown> extends RoutingOptions<Services> {
  /** From @BotFather. It is needed only once the bot starts, so a test can import the bot without it. */
  readonly token: string | undefined
  /** Signs the buttons of handlers, so that they outlive a change of token. 16 characters or more. Default: the token. */
  readonly buttonSecret?: string
  /** Default: `sqliteStore('statechat.sqlite')`. */
  readonly store?: Store
  /** Database clients and the like, for handlers and tasks. They are never stored. */
  readonly services?: Services
  readonly languages?: Languages
  /** Default: long polling. */
  readonly webhook?: WebhookOptions
  readonly polling?: {
    /** The most updates that one poll takes, 1 to 100. Default: 100. */
    readonly batchSize?: number
    /** How long a poll waits for an update, 1 to 50 seconds. Default: 30 seconds. */
    readonly timeout?: Duration
  }
  /** `'intake'` only stores updates, and `'worker'` only handles what is stored. Default: `'all'`. */
  readonly role?: 'all' | 'intake' | 'worker'
  /** Default: `https://api.telegram.org`. */
  readonly apiRoot?: string
  /** `'test'` for Telegram's test environment, which has accounts and tokens of its own. Default: `'prod'`. */
  readonly environment?: 'prod' | 'test'
  /** The URL of an HTTP or SOCKS5 proxy for all calls to Telegram. */
  readonly proxy?: string
  /** Default: the kinds that the bot's routes and flows use. */
  readonly allowedUpdates?: readonly Exclude<keyof Update, 'update_id'>[]
  /** Discards what came in while the bot was down. Default: false. */
  readonly dropPendingUpdates?: boolean
  /** The most that one worker does at once. */
  readonly concurrency?: {
    /** Default: 256. */
    readonly turns?: number
    /** Default: 256. */
    readonly tasks?: number
    /** Calls from outboxes. Default: 512. */
    readonly sends?: number
  }
  readonly limits?: {
    /** Entries waiting in one chat. Default: 10,000. */
    readonly mailbox?: number
    /** Calls waiting for a chat while Telegram takes none. Default: 10,000. */
    readonly outbox?: number
    /** All that one turn stores. A file given as bytes takes a third more than its size. Default: 48 MiB. */
    readonly turnBytes?: number
    /** One file that a reply uploads. Default: Telegram's 50 MiB, or 2000 MiB with an `apiRoot` of your own. */
    readonly uploadBytes?: number
    /** One stored conversation, value, or task input or result. Default: 256 KiB. */
    readonly snapshotBytes?: number
    /** Default: 30 seconds. */
    readonly turnTime?: Duration
    /** Past this, the oldest dead letter is dropped. Default: 10,000. */
    readonly deadLetters?: number
  }
  readonly shutdown?: {
    /** How long `stop` may take. Default: 8 seconds. */
    readonly deadline?: Duration
    /** Whether SIGTERM and SIGINT stop the bot and then end the process. Default: true. */
    readonly onSignals?: boolean
  }
  /** A pino level for JSON logs on standard output, or your own logger. Default: `'info'`. */
  readonly log?: string | Logger
  readonly plugins?: readonly Plugin[]
}
