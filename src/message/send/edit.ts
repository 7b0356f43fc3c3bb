import { checkName } from '../checks.ts'
import type { Setting } from '../draft.ts'
import { bareFile } from '../files.ts'
import { inlinePayload, takesInlineId } from '../inline.ts'
import type { Keyboard } from '../keyboard/keyboard.ts'
import { inlineMarkupOf } from '../keyboard/markup.ts'
import type { OutgoingCall } from '../outgoing.ts'
import type { Reply } from '../replies.ts'
import type { Text } from '../text/text.ts'
import { captionFields, editedBody } from './body.ts'
import { captionsOf, checkItem, inputMedia, lookFields, MEDIA_METHODS, type MediaItem } from './media.ts'
import { messageCall } from './message.ts'
import { addressFields, type Method } from './methods.ts'
import { CALL_OPTIONS, type CallOptions, type MarkupOption, type PreviewOption, previewOf, replyOf } from './options.ts'

/** The name that a message was sent with, or its id. An inline message, or an answer to a guest, has an id of its own. */
export type MessageRef = string | number | { readonly inlineMessageId: string }

interface EditOptions extends CallOptions {
  /** An inline keyboard. Without one, the message loses the keyboard that it has. */
  readonly keyboard?: Keyboard
}

interface OrSendOptions extends EditOptions {
  /** When no message has the name, or it is gone or cannot take this content, send a new one under that name. */
  readonly orSend?: boolean
  /** For the new message of `orSend`. */
  readonly silent?: boolean
  /** For the new message of `orSend`. */
  readonly protected?: boolean
}

interface Change {
  readonly method: Method
  readonly content: object
  /** The new message that has the same effect. */
  readonly anew?: { readonly method: Method; readonly content: object }
}

const EDIT_OPTIONS = ['keyboard', ...CALL_OPTIONS]
const OR_SEND_OPTIONS = ['orSend', 'silent', 'protected', ...EDIT_OPTIONS]
const EDITABLE_MEDIA = ['photo', 'video', 'animation', 'audio', 'document'] as const

export function checkRef(owner: string, message: MessageRef): void {
  if (typeof message === 'object' && message !== null)
    checkName(`The "inlineMessageId" given to ${owner}`, message.inlineMessageId)
  else if (typeof message !== 'number') checkName(`The message name given to ${owner}`, message)
  else if (!Number.isInteger(message) || message < 1) {
    throw new RangeError(`${owner} was given the message id ${message}. Give a whole number from 1, or a name.`)
  }
}

export function callOn(message: MessageRef, method: string, payload: Record<string, unknown>): OutgoingCall {
  if (typeof message === 'string') return { method, payload, target: message }
  if (typeof message === 'number') return { method, payload: { ...payload, message_id: message } }
  if (takesInlineId(method)) return { method, payload: inlinePayload(payload, message.inlineMessageId) }
  throw new TypeError(`Telegram has no ${method} for an inline message. It can only be edited.`)
}

function editReply(
  owner: string,
  message: MessageRef,
  texts: readonly Text[],
  options: OrSendOptions,
  valid: readonly string[],
  change: (setting: Setting) => Change,
): Reply {
  checkRef(owner, message)
  const name = typeof message === 'string' ? message : undefined
  if (options.orSend && name === undefined)
    throw new TypeError(`"orSend" of ${owner} needs a message's name, not its id.`)
  return replyOf(owner, options, valid, {
    texts,
    calls(setting) {
      const { method, content, anew } = change(setting)
      const markup = inlineMarkupOf(owner, setting, name)
      const call = callOn(message, method, {
        ...(typeof message !== 'object' && addressFields(method, setting.address)),
        ...content,
        reply_markup: markup,
      })
      if (!options.orSend || !anew) return [call]
      return [{ ...call, otherwise: messageCall(anew.method, anew.content, { ...options, name }, setting, markup) }]
    },
  })
}

/** Replaces the text and keyboard of a message. With `orSend`, it also serves to send it the first time. */
export function edit(
  message: MessageRef,
  text: Text,
  options: OrSendOptions & MarkupOption & PreviewOption = {},
): Reply {
  return editReply(
    'send.edit',
    message,
    [text],
    options,
    ['linkPreview', 'parseMode', ...OR_SEND_OPTIONS],
    ({ scene }) => {
      const body = editedBody('The text of send.edit', text, options.parseMode, scene)
      const content = { ...body, link_preview_options: previewOf(options) }
      return { method: 'editMessageText', content, anew: { method: 'sendMessage', content } }
    },
  )
}

/** Replaces the file, caption and keyboard of a message. */
export function editMedia(
  message: MessageRef,
  item: MediaItem<(typeof EDITABLE_MEDIA)[number]>,
  options: OrSendOptions = {},
): Reply {
  checkItem('send.editMedia', item, EDITABLE_MEDIA)
  return editReply('send.editMedia', message, captionsOf([item]), options, OR_SEND_OPTIONS, ({ scene }) => ({
    method: 'editMessageMedia',
    content: { media: inputMedia(item, scene) },
    anew: {
      method: MEDIA_METHODS[item.type],
      content: { [item.type]: bareFile(item.file), ...lookFields(item, scene) },
    },
  }))
}

/** Replaces the caption and keyboard of a message. An empty caption removes it. */
export function editCaption(message: MessageRef, caption: Text, options: EditOptions & MarkupOption = {}): Reply {
  return editReply('send.editCaption', message, [caption], options, ['parseMode', ...EDIT_OPTIONS], ({ scene }) => ({
    method: 'editMessageCaption',
    content: captionFields(caption, options.parseMode, scene),
  }))
}

/** Replaces the inline keyboard of a message. With none, removes it. */
export function editKeyboard(message: MessageRef, keyboard?: Keyboard, options: CallOptions = {}): Reply {
  return editReply('send.editKeyboard', message, [], { ...options, keyboard }, EDIT_OPTIONS, () => ({
    method: 'editMessageReplyMarkup',
    content: {},
  }))
}

/** Deletes a message. It is no error if a named one is gone. */
export function deleteMessage(message: MessageRef, options: CallOptions = {}): Reply {
  checkRef('send.delete', message)
  return replyOf('send.delete', options, CALL_OPTIONS, {
    texts: [],
    calls({ address }) {
      // deleteMessage would hit the message with the same id in the bot's own chat with that user.
      const method = address?.businessConnectionId === undefined ? 'deleteMessage' : 'deleteBusinessMessages'
      const payload = addressFields(method, address)
      if (method === 'deleteMessage' || typeof message !== 'number') return [callOn(message, method, payload)]
      return [{ method, payload: { ...payload, message_ids: [message] } }]
    },
  })
}
