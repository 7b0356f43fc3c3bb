import type { ReplyParameters, Update } from 'grammy/types'
import type { Draft, Setting } from '../draft.ts'
import { type Markup, markupOf } from '../keyboard/markup.ts'
import type { OutgoingCall } from '../outgoing.ts'
import type { Reply } from '../replies.ts'
import type { Text } from '../text/text.ts'
import { splitBodies } from './body.ts'
import { addressFields, type Method } from './methods.ts'
import {
  type ExtraOption,
  type MarkupOption,
  MESSAGE_OPTIONS,
  type MessageOptions,
  type PreviewOption,
  previewOf,
  replyOf,
} from './options.ts'

export type AnyMessageOptions = MessageOptions & { readonly extra?: object }

export interface TextOptions extends MessageOptions, MarkupOption, PreviewOption, ExtraOption<'sendMessage'> {}

const TEXT_OPTIONS = [...MESSAGE_OPTIONS, 'linkPreview', 'parseMode']

const handledMessage = (update: Update | undefined): { message_id: number; chat: { id: number } } | undefined =>
  update?.message ??
  update?.edited_message ??
  update?.channel_post ??
  update?.edited_channel_post ??
  update?.business_message ??
  update?.edited_business_message ??
  update?.callback_query?.message ??
  update?.message_reaction

function quoteOf({ replyTo }: MessageOptions, { scene, address }: Setting): ReplyParameters | undefined {
  if (!replyTo) return undefined
  if (typeof replyTo === 'object') return { allow_sending_without_reply: true, ...replyTo }
  if (replyTo !== true) return { message_id: replyTo, allow_sending_without_reply: true }
  const message = handledMessage(scene.update)
  if (!message) return undefined
  const elsewhere = message.chat.id !== address?.chatId && { chat_id: message.chat.id }
  return { message_id: message.message_id, ...elsewhere, allow_sending_without_reply: true }
}

/** The call that sends a new message. */
export function messageCall(
  method: Method,
  content: object,
  options: AnyMessageOptions,
  setting: Setting,
  markup: Markup | undefined,
): OutgoingCall {
  const payload = Object.assign(addressFields(method, setting.address), content)
  const quote = quoteOf(options, setting)
  if (quote) payload.reply_parameters = quote
  if (markup) payload.reply_markup = markup
  if (options.silent) payload.disable_notification = true
  if (options.protected) payload.protect_content = true
  if (options.effect) payload.message_effect_id = options.effect
  if (options.extra) Object.assign(payload, options.extra)
  return options.name === undefined ? { method, payload } : { method, payload, saveAs: options.name }
}

/** The draft of one new message, which can have any keyboard. */
export function messageDraft(
  method: Method,
  texts: readonly Text[],
  options: AnyMessageOptions,
  content: (setting: Setting) => object,
): Draft {
  return {
    texts,
    takesDefaultKeyboard: true,
    calls: (setting) => [messageCall(method, content(setting), options, setting, markupOf(setting, options.name))],
  }
}

const optionsOfPart = (options: TextOptions, first: boolean, last: boolean): TextOptions => ({
  ...options,
  ...(!first && { replyTo: false }),
  ...(!last && { name: undefined, effect: undefined }),
})

export function textCalls(text: Text, options: TextOptions, setting: Setting): OutgoingCall[] {
  const bodies = splitBodies(text, options.parseMode, setting.scene)
  const markup = markupOf(setting, options.name)
  const preview = previewOf(options)
  return bodies.map((body, index) => {
    const last = index === bodies.length - 1
    const ofPart = bodies.length === 1 ? options : optionsOfPart(options, index === 0, last)
    // A preview of a chosen URL shows once.
    const content = { link_preview_options: preview?.url && !last ? { is_disabled: true } : preview, ...body }
    return messageCall('sendMessage', content, ofPart, setting, last ? markup : undefined)
  })
}

/** A text message. One past 4096 characters is split: the quote goes on the first part, the keyboard on the last. */
export const text = (text: Text, options: TextOptions = {}): Reply =>
  replyOf('send.text', options, TEXT_OPTIONS, {
    texts: [text],
    takesDefaultKeyboard: true,
    calls: (setting) => textCalls(text, options, setting),
  })
