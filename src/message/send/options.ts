import type { LinkPreviewOptions, ParseMode, ReplyParameters } from 'grammy/types'
import type { Address } from '../../address.ts'
import { checkOptions } from '../../checks.ts'
import { type Duration, milliseconds } from '../../duration.ts'
import { checkName } from '../checks.ts'
import type { Draft } from '../draft.ts'
import type { Keyboard } from '../keyboard/keyboard.ts'
import { DraftedReply, type Reply } from '../replies.ts'
import type { Method, PayloadOf } from './methods.ts'

/** Where and when a reply goes, and who hears of it. */
export interface CallOptions {
  /** Another chat: its id, or an address. */
  readonly to?: number | Address
  /** Send it this much later. It survives restarts, and the end of the flow. */
  readonly delay?: Duration
  /** Tell the flow the outcome, as the event `sent.<notify>` or `unsent.<notify>`. */
  readonly notify?: string
}

/** The options of every new message. */
export interface MessageOptions extends CallOptions {
  readonly keyboard?: Keyboard
  /** Remember the message under this name, for `send.edit` and `send.delete`. */
  readonly name?: string
  /** Quote a message: `true` for the one being handled, or its id. If it is gone, the reply is sent without. */
  readonly replyTo?: boolean | number | ReplyParameters
  /** Arrive without a sound. */
  readonly silent?: boolean
  /** Forbid forwarding and saving. */
  readonly protected?: boolean
  /** The id of a message effect. For private chats. */
  readonly effect?: string
}

export interface MarkupOption {
  /** Read the text, which must be a string, as markup. Nothing in it is escaped. */
  readonly parseMode?: ParseMode
}

export interface PreviewOption {
  /** `false` for no link preview. */
  readonly linkPreview?: boolean | LinkPreviewOptions
}

export interface ExtraOption<M extends Method> {
  /** More fields of the Bot API method, sent as they are. */
  readonly extra?: Partial<Omit<PayloadOf<M>, 'chat_id' | 'reply_markup'>>
}

export const CALL_OPTIONS = ['to', 'delay', 'notify']
export const MESSAGE_OPTIONS = [
  'keyboard',
  'name',
  'replyTo',
  'silent',
  'protected',
  'effect',
  'extra',
  ...CALL_OPTIONS,
]

function addressOf(owner: string, to: number | Address | undefined): Address | undefined {
  if (to === undefined) return undefined
  const address = typeof to === 'object' ? to : { chatId: to }
  if (Number.isSafeInteger(address?.chatId) && address.chatId !== 0) return address
  throw new TypeError(
    `The option "to" of ${owner} is no chat. Give a numeric chat id or an address; for an @username, use send.call.`,
  )
}

/** Checks the options that all replies share, and makes the reply. */
export function replyOf(owner: string, options: MessageOptions, valid: readonly string[], draft: Draft): Reply {
  checkOptions(owner, options, valid)
  const { keyboard, name, notify, to, delay } = options
  if (name !== undefined) checkName(`The option "name" of ${owner}`, name)
  if (notify !== undefined) checkName(`The option "notify" of ${owner}`, notify)
  const delayMs = delay === undefined ? undefined : milliseconds(delay, `The option "delay" of ${owner}`)
  return new DraftedReply({ keyboard, notify, delayMs, to: addressOf(owner, to), ...draft })
}

export function previewOf({ linkPreview }: PreviewOption): LinkPreviewOptions | undefined {
  if (typeof linkPreview === 'object') return linkPreview
  return linkPreview === false ? { is_disabled: true } : undefined
}
