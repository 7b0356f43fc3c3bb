import type { Clock } from '../../../clock.ts'
import type { Duration } from '../../../duration.ts'

/** How an emulator is set up. */
export interface EmulatorOptions {
  /** The one token that it accepts. */
  readonly token?: string
  /** The source of all dates, deadlines, timeouts and retries. Default: real time. */
  readonly clock?: Clock
  readonly bot?: {
    /** Default: `test_bot`. */
    readonly username?: string
    /** Default: `Bot`. */
    readonly firstName?: string
    /** In a group where it is no admin, the bot gets only commands, replies to itself and service messages. */
    readonly privacyMode?: boolean
    /** Private chats with the bot can have topics. */
    readonly topics?: boolean
  }
  /** `false` keeps no calls, no transcripts and only each chat's last 10 messages. For benchmarks. */
  readonly history?: boolean
  /** Default: random, as at Telegram. */
  readonly firstUpdateId?: number
  /** Seeds dice, webhook back-off and the update id after an idle week. */
  readonly seed?: number
  readonly assume?: EmulatorAssumptions
}

/** At most `count` messages in any span of `per`. */
export interface RateLimit {
  readonly count: number
  readonly per: Duration
}

/** What Telegram does not document. The defaults are what bot authors report. */
export interface EmulatorAssumptions {
  /** Time to answer a press. Default: 15 s. */
  readonly callbackDeadline?: Duration
  /** Default: 10 s. */
  readonly inlineDeadline?: Duration
  /** Default: 10 s. */
  readonly shippingDeadline?: Duration
  /** Whether a press can be answered twice. Default: no. */
  readonly secondAnswerAccepted?: boolean
  /** In code points. Default: 200. */
  readonly toastLength?: number
  /** What follows `Bad Request: `. Default: `MESSAGE_TOO_LONG`. */
  readonly longToastError?: string
  /** What follows `Bad Request: `. Default: `MEDIA_CAPTION_TOO_LONG`. */
  readonly longCaptionEditError?: string
  /** Later formatting entities are dropped. Default: 100. */
  readonly entitiesPerMessage?: number
  /** Later buttons are dropped. Default: 8, and never over 12. */
  readonly inlineButtonsPerRow?: number
  /** Later buttons are dropped. Default: 100, and never over 300. */
  readonly inlineButtons?: number
  /** Labels, data and URLs together; a larger keyboard is refused. Default: 10,000. */
  readonly inlineKeyboardBytes?: number
  /** Default: 60 s. */
  readonly webhookTimeout?: Duration
  /** How long `setWebhook` takes, during which another can end it with 409. Default: 0. */
  readonly webhookSetupTime?: Duration
  /** How long a path from `getFile` works. Default: 1 h. */
  readonly fileLinkLifetime?: Duration
  /** How long an update of a kind with no known lifetime stays queued. Default: 24 h. */
  readonly otherUpdateLifetime?: Duration
  /** Default: 401. */
  readonly malformedTokenStatus?: 401 | 404
  /** Default: yes. */
  readonly businessIdSurvivesReconnect?: boolean
  /** Whether a reply in a forum's General topic has a `message_thread_id`. Default: no. */
  readonly threadIdInGeneralReplies?: boolean
  /** Sends to one private chat past this get 429. Default: no limit. */
  readonly chatRate?: RateLimit
  /** Sends to one group or channel past this get 429. Default: no limit. */
  readonly groupRate?: RateLimit
  /** Sends to all chats together past this get 429. Default: no limit. */
  readonly overallRate?: RateLimit
  /** Whether the wait for one chat's limit holds up that chat or the whole bot. Default: `chat`. */
  readonly floodWaitCovers?: 'chat' | 'bot'
}
