import type { ForceReply, KeyboardButton, Message, ReplyKeyboardMarkup, ReplyKeyboardRemove } from 'grammy/types'
import type { ChatRecord, ShownKeyboard } from './records.ts'

type ChatMarkup = ReplyKeyboardMarkup | ReplyKeyboardRemove | ForceReply
const EVERYBODY = 0

/** Shows or removes the reply keyboard, for all or, if it is selective, for those whom the message addresses. */
export function showKeyboard(chat: ChatRecord, message: Message, markup: ChatMarkup): void {
  if (!('keyboard' in markup || 'remove_keyboard' in markup)) return
  const selective = markup.selective && chat.info.type !== 'private'
  if (!selective || !chat.keyboards) chat.keyboards = new Map()
  for (const userId of selective ? addressees(chat, message) : [EVERYBODY]) {
    chat.keyboards.set(
      userId,
      'keyboard' in markup ? { markup, messageId: message.message_id, hidden: false } : undefined,
    )
  }
}

function addressees(chat: ChatRecord, message: Message): number[] {
  const text = message.text ?? message.caption ?? ''
  const target = message.reply_to_message
  const ids = target?.from && !target.forum_topic_created ? [target.from.id] : []
  for (const entity of message.entities ?? message.caption_entities ?? []) {
    if (entity.type === 'text_mention') ids.push(entity.user.id)
    if (entity.type !== 'mention') continue
    const name = text.slice(entity.offset + 1, entity.offset + entity.length).toLowerCase()
    for (const { user } of chat.members?.values() ?? []) if (user.username?.toLowerCase() === name) ids.push(user.id)
  }
  return ids
}

export function keyboardFor(chat: ChatRecord, userId = EVERYBODY): ShownKeyboard | undefined {
  return chat.keyboards?.get(chat.keyboards.has(userId) ? userId : EVERYBODY)
}

/** A one-time keyboard folds away once used, though its owner can open it again. */
export function useKeyboard(chat: ChatRecord, userId: number): void {
  const shown = keyboardFor(chat, userId)
  if (!shown?.markup.one_time_keyboard) return
  chat.keyboards?.set(chat.info.type === 'private' ? EVERYBODY : userId, { ...shown, hidden: true })
}

export function labelOf(button: KeyboardButton | { text: string }): string {
  return typeof button === 'string' ? button : button.text
}

/** The rows of labels for a transcript; no rows stand for a removal. */
export function keyboardLabels(markup: ChatMarkup | undefined): string[][] | undefined {
  if (!markup) return undefined
  if ('keyboard' in markup) return markup.keyboard.map((row) => row.map(labelOf))
  return 'remove_keyboard' in markup ? [] : undefined
}
