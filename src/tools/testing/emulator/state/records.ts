// All that an emulator knows is this plain data, so that it can be saved and restored whole.
// A `Message` is never changed: an edit replaces it, and so the log keeps every version.
import type {
  BotCommand,
  BusinessConnection,
  Chat,
  ChatMember,
  ChatPermissions,
  Message,
  OrderInfo,
  Poll,
  ReactionType,
  ReplyKeyboardMarkup,
  Update,
  User,
} from 'grammy/types'
import type { EmulatorCall, MediaKind, Toast } from './observed.ts'

/** A chat's id, or a string for a business chat, which is apart from the bot's own chat of that id. */
export type ChatKey = number | string

/** The fields of a message that are not its id, date and chat. */
export type Content = Partial<Message>

export interface StoredMessage {
  message: Message
  /** A service message is nobody's, even when the bot caused it. */
  readonly byBot: boolean
  /** It came with markup other than an inline keyboard, which makes it uneditable. */
  readonly locked?: boolean
  inlineId?: string
  reactions?: Map<number, ReactionType[]>
  invoice?: InvoiceTerms
}

export interface InvoiceTerms {
  readonly payload: string
  readonly flexible: boolean
  readonly needs: readonly (keyof OrderInfo)[]
}

export type LogEntry = { readonly topicId?: number } & (
  | { readonly type: 'message'; readonly message: Message; readonly byBot: boolean; readonly keyboard?: string[][] }
  | { readonly type: 'edit'; readonly message: Message; readonly byBot: boolean; readonly before: Message }
  | { readonly type: 'delete'; readonly message: Message; readonly who: string }
  | { readonly type: 'toast'; readonly toast: Toast }
  | { readonly type: 'note'; readonly text: string; readonly about?: Message }
)

export interface TopicRecord {
  readonly root: Message
  readonly name: string
  status: 'open' | 'closed' | 'deleted'
}

export interface ShownKeyboard {
  readonly markup: ReplyKeyboardMarkup
  readonly messageId: number
  readonly hidden: boolean
}

export interface ChatRecord {
  readonly key: ChatKey
  info: Chat
  readonly messages: Map<number, StoredMessage>
  readonly log: LogEntry[]
  lastMessageId: number
  access: 'open' | 'unstarted' | 'blocked' | 'deactivated' | 'deleted'
  /** An open join request lets the bot write to an unstarted chat until then. */
  reachableUntil?: number
  /** The key of the business in `State.businesses`. */
  business?: string
  lastIncomingAt?: number
  members?: Map<number, ChatMember>
  permissions?: ChatPermissions
  joinRequests?: Set<number>
  topics?: Map<number, TopicRecord>
  /** By user id; 0 stands for everybody. `undefined` marks a keyboard removed for one person. */
  keyboards?: Map<number, ShownKeyboard | undefined>
  pinned?: number[]
  action?: { name: string; until: number }
  draft?: { text: string; until: number }
  migratedTo?: number
  migratedFrom?: number
  /** A channel's discussion group, or that group's channel. */
  linkedId?: number
  directMessagesId?: number
}

export interface FileRecord {
  readonly id: string
  readonly kind: MediaKind
  readonly bytes: Uint8Array
  readonly size: number
  readonly name?: string
  linkExpiresAt?: number
}

export interface PaymentRecord {
  readonly invoice: InvoiceTerms
  readonly currency: string
  readonly orderInfo: OrderInfo | undefined
  readonly wantedShipping: string | undefined
  amount: number
  shippingOptionId?: string
  /** The query that the payment last waited for. */
  queryId?: string
  status: 'pending' | 'paid' | 'refused' | 'refunded'
  error?: string
}

export interface QueryRecord {
  readonly id: string
  readonly kind: 'callback' | 'inline' | 'shipping' | 'checkout' | 'guest' | 'join'
  readonly user: User
  readonly deadline: number
  readonly chatKey?: ChatKey
  readonly topicId?: number
  /** A button's label, or an inline query's text. */
  readonly text?: string
  readonly messageId?: number
  readonly paymentId?: string
  answer?: Readonly<Record<string, unknown>>
}

export interface PollRecord {
  poll: Poll
  readonly chatKey: ChatKey
  readonly messageId: number
  readonly votes: Map<number, number[]>
}

export interface QueuedUpdate {
  update: Update
  readonly kind: string
  readonly bytes: number
  readonly expiresAt: number
  /** How many more times to deliver it once it is confirmed. */
  repeats: number
  /** Whether it has been handed to the bot. */
  read: boolean
  gone: boolean
}

export interface QueueRecord {
  /** In order of id. Removed entries linger, marked `gone`, until the next compaction. */
  entries: QueuedUpdate[]
  head: number
  count: number
  bytes: number
  /** Confirmed updates to deliver once more, whatever the offset. */
  again: QueuedUpdate[]
  nextId: number
  last?: { readonly update: Update; readonly at: number }
  /** Undefined for the default set. */
  allowed?: string[]
  twice: boolean
}

export interface WebhookRecord {
  readonly url: string
  readonly secret: string
  readonly maxConnections: number
  readonly certificate: string | undefined
  lastError?: { readonly date: number; readonly message: string }
}

export interface State {
  readonly users: Map<number, User>
  readonly chats: Map<ChatKey, ChatRecord>
  /** Lower-case usernames of groups and channels. */
  readonly usernames: Map<string, number>
  readonly files: Map<string, FileRecord>
  readonly queries: Map<string, QueryRecord>
  readonly payments: Map<string, PaymentRecord>
  readonly polls: Map<string, PollRecord>
  /** `elsewhere`: known only from a raw update, and in no chat that the emulator shows. */
  readonly inlineMessages: Map<string, { readonly chatKey: ChatKey; readonly messageId: number } | 'elsewhere'>
  /** By the connection's first id, which a reconnection may replace. */
  readonly businesses: Map<string, BusinessConnection>
  readonly commands: Map<string, BotCommand[]>
  readonly calls: EmulatorCall[]
  /** The versions of messages that a wait has returned, so that no later wait returns them again. */
  readonly claimed: Set<Message>
  readonly queue: QueueRecord
  webhook?: WebhookRecord
  /** The times of recent sends, and when a wait that covers the whole bot ends. */
  readonly flood: { readonly sends: Map<ChatKey, number[]>; until: number }
  /** The last number given to a query, file, poll, album or group. */
  serial: number
  /** How many simulated users there are, which gives the next its default id and name. */
  userCount: number
  random: number
}
