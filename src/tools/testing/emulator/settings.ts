import type { UserFromGetMe } from 'grammy/types'
import { checkOptions } from '../../../checks.ts'
import { milliseconds } from '../../../duration.ts'
import { checkChoice, checkInteger } from './checks.ts'
import type { EmulatorAssumptions, EmulatorOptions, RateLimit } from './options.ts'

export const MAX_UPDATE_ID = 1_999_999_999
const DEFAULT_TOKEN = '123456789:emulated-token-that-Telegram-never-issued'

export interface Rate {
  readonly count: number
  readonly ms: number
}

type Resolved<T> = T extends RateLimit ? Rate | undefined : T
type Assumptions = {
  readonly [K in keyof Required<EmulatorAssumptions>]: number extends EmulatorAssumptions[K]
    ? number
    : Resolved<NonNullable<EmulatorAssumptions[K]>>
}

/** The options, checked and with their defaults. Lengths of time are milliseconds. */
export interface Settings extends Assumptions {
  readonly token: string
  readonly me: UserFromGetMe
  readonly history: boolean
}

export function isWellFormedToken(token: string): boolean {
  return token.length <= 80 && /^[1-9]\d{0,15}:[^/]*$/.test(token)
}

export function resolveSettings(options: EmulatorOptions): Settings {
  checkOptions('createEmulator()', options, ['token', 'clock', 'bot', 'history', 'firstUpdateId', 'seed', 'assume'])
  checkInteger('firstUpdateId', options.firstUpdateId, 1, MAX_UPDATE_ID)
  checkInteger('seed', options.seed, 0)
  const { token = DEFAULT_TOKEN, history = true, bot = {} } = options
  if (!isWellFormedToken(token)) {
    throw new TypeError("The emulator's token is malformed. Give the bot's id, a colon and a secret: '123:abc'.")
  }
  return { ...resolveAssumptions(options.assume ?? {}), token, history, me: describeBot(token, bot) }
}

function describeBot(token: string, bot: NonNullable<EmulatorOptions['bot']>): UserFromGetMe {
  checkOptions("The emulator's bot", bot, ['username', 'firstName', 'privacyMode', 'topics'])
  const { username = 'test_bot', firstName = 'Bot', privacyMode = false, topics = false } = bot
  if (!/^\w{3,32}$/.test(username)) {
    throw new TypeError(`bot.username is '${username}'. Give 3 to 32 letters, digits or underscores, with no @.`)
  }
  return {
    id: Number.parseInt(token, 10),
    is_bot: true,
    first_name: firstName,
    username,
    can_join_groups: true,
    can_read_all_group_messages: !privacyMode,
    supports_guest_queries: true,
    supports_inline_queries: true,
    supports_join_request_queries: true,
    can_connect_to_business: true,
    can_manage_bots: false,
    has_main_web_app: false,
    has_topics_enabled: topics,
    allows_users_to_create_topics: topics,
  }
}

function resolveAssumptions(given: EmulatorAssumptions): Assumptions {
  const resolved: Assumptions = {
    callbackDeadline: milliseconds(given.callbackDeadline ?? '15s', 'assume.callbackDeadline'),
    inlineDeadline: milliseconds(given.inlineDeadline ?? '10s', 'assume.inlineDeadline'),
    shippingDeadline: milliseconds(given.shippingDeadline ?? '10s', 'assume.shippingDeadline'),
    secondAnswerAccepted: given.secondAnswerAccepted ?? false,
    toastLength: count('toastLength', given.toastLength ?? 200),
    longToastError: given.longToastError ?? 'MESSAGE_TOO_LONG',
    longCaptionEditError: given.longCaptionEditError ?? 'MEDIA_CAPTION_TOO_LONG',
    entitiesPerMessage: count('entitiesPerMessage', given.entitiesPerMessage ?? 100),
    inlineButtonsPerRow: count('inlineButtonsPerRow', given.inlineButtonsPerRow ?? 8, 12),
    inlineButtons: count('inlineButtons', given.inlineButtons ?? 100, 300),
    inlineKeyboardBytes: count('inlineKeyboardBytes', given.inlineKeyboardBytes ?? 10_000),
    webhookTimeout: milliseconds(given.webhookTimeout ?? '60s', 'assume.webhookTimeout'),
    webhookSetupTime: milliseconds(given.webhookSetupTime ?? 0, 'assume.webhookSetupTime'),
    fileLinkLifetime: milliseconds(given.fileLinkLifetime ?? '1h', 'assume.fileLinkLifetime'),
    otherUpdateLifetime: milliseconds(given.otherUpdateLifetime ?? '24h', 'assume.otherUpdateLifetime'),
    malformedTokenStatus: given.malformedTokenStatus ?? 401,
    businessIdSurvivesReconnect: given.businessIdSurvivesReconnect ?? true,
    threadIdInGeneralReplies: given.threadIdInGeneralReplies ?? false,
    chatRate: rate('chatRate', given.chatRate),
    groupRate: rate('groupRate', given.groupRate),
    overallRate: rate('overallRate', given.overallRate),
    floodWaitCovers: given.floodWaitCovers ?? 'chat',
  }
  checkOptions('assume', given, Object.keys(resolved))
  checkChoice('assume.malformedTokenStatus', given.malformedTokenStatus, [401, 404])
  checkChoice('assume.floodWaitCovers', given.floodWaitCovers, ['chat', 'bot'])
  return resolved
}

function count(name: string, value: number, max?: number): number {
  checkInteger(`assume.${name}`, value, 1, max)
  return value
}

function rate(name: string, limit: RateLimit | undefined): Rate | undefined {
  if (!limit) return undefined
  return { count: count(`${name}.count`, limit.count ?? 0), ms: milliseconds(limit.per, `assume.${name}.per`) }
}
