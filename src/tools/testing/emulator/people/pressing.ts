import type { InlineKeyboardButton, KeyboardButton, Message } from 'grammy/types'
import { checkOptions } from '../../../../checks.ts'
import { chatHistory } from '../state/chats.ts'
import { keyboardFor, labelOf, useKeyboard } from '../state/keyboards.ts'
import { isPresent, memberOf } from '../state/members.ts'
import { asDelivered, topicOf } from '../state/messages.ts'
import { openQuery } from '../state/queries.ts'
import { enqueue } from '../updates/queue.ts'
import { bracketed } from '../view/transcript.ts'
import { messagesInView, type Seen } from '../view/viewpoint.ts'
import { pay } from './paying.ts'
import { askInline, type EmulatedQuery, queryHandle } from './queries.ts'
import { chatAt, checkCanAct, noteAt, type Seat, send, userAt } from './seat.ts'
import { sendContact, sendLocation, typedText } from './writing.ts'

/** Which button to press, where its label is not enough. */
export interface PressOptions {
  /** Press on this message. An earlier version, or a deleted message, makes an outdated press. */
  readonly message?: Message
  /** The query carries only the message's id, as it can for an old message. */
  readonly inaccessible?: boolean
  /** For a reply button that asks for users or a chat: the ids to share. */
  readonly shares?: readonly number[]
  /** For a reply button that opens a Mini App: what the app sends back. */
  readonly webAppData?: string
}

function buttonsOf(message: Message | undefined): InlineKeyboardButton[] {
  return message?.reply_markup?.inline_keyboard.flat() ?? []
}

/** The message as it is now or, if it is deleted, as it was. */
function locate(seat: Seat, message: Message): Seen {
  const chat = chatHistory(seat.world, seat.chatKey).find(({ info }) => info.id === message.chat?.id)
  if (!chat) throw new Error('That message is not in this chat. Pass one of chat.messages.')
  return { chat, stored: chat.messages.get(message.message_id) ?? { message, byBot: true } }
}

export function press(seat: Seat, label: string | RegExp, options: PressOptions): EmulatedQuery | undefined {
  checkOptions('presses()', options, ['message', 'inaccessible', 'shares', 'webAppData'])
  checkCanAct(seat)
  const fits = (text: string): boolean => (typeof label === 'string' ? text === label : text.search(label) >= 0)
  const places = options.message ? [locate(seat, options.message)] : messagesInView(seat).reverse()
  const offered = (seen: Seen): InlineKeyboardButton[] => [
    ...buttonsOf(options.message),
    ...buttonsOf(seen.stored.message),
  ]
  const keyboard = options.message ? undefined : keyboardFor(chatAt(seat), seat.userId)
  const keys = keyboard?.markup.keyboard.flat() ?? []
  const key = keys.find((it) => fits(labelOf(it)))
  for (const seen of places) {
    // A reply keyboard that came after this message is the newer offer.
    if (key && keyboard && seen.stored.message.message_id < keyboard.messageId) break
    const button = offered(seen).find(({ text }) => fits(text))
    if (button) return pressInline(seat, seen, button, options)
  }
  if (key) return void pressKey(seat, key, options)
  const visible = [...new Set([...places.flatMap(offered), ...keys].map(labelOf))]
  const hint = visible.length > 0 ? `The buttons are: ${bracketed(visible)}` : 'There are no buttons.'
  throw new Error(
    `${userAt(seat).first_name} sees no button ${typeof label === 'string' ? `[${label}]` : label}. ${hint}`,
  )
}

export function pressData(seat: Seat, data: string, options: PressOptions): EmulatedQuery {
  checkOptions('pressesData()', options, ['message', 'inaccessible'])
  checkCanAct(seat)
  const inView = options.message ? [locate(seat, options.message)] : messagesInView(seat)
  const seen =
    inView.findLast(({ stored }) => stored.message.reply_markup) ?? inView.findLast(({ stored }) => stored.byBot)
  if (!seen) throw new Error('A press belongs to a message, and the bot has sent none here. Let it send one first.')
  const button = buttonsOf(seen.stored.message).find((it) => 'callback_data' in it && it.callback_data === data)
  return callBack(seat, seen, { data, label: button?.text }, options)
}

function pressInline(
  seat: Seat,
  seen: Seen,
  button: InlineKeyboardButton,
  options: PressOptions,
): EmulatedQuery | undefined {
  const { message } = seen.stored
  if ('callback_data' in button)
    return callBack(seat, seen, { data: button.callback_data, label: button.text }, options)
  if ('disabled' in button) throw new Error(`The button [${button.text}] is disabled. Press another.`)
  if ('pay' in button) return void pay(seat, { message })
  noteAt(seat, `presses [${button.text}]`, undefined, topicOf(message))
  return 'switch_inline_query_current_chat' in button
    ? askInline(seat, button.switch_inline_query_current_chat, '')
    : undefined
}

function callBack(
  seat: Seat,
  { chat, stored }: Seen,
  { data, label }: { data: string; label: string | undefined },
  { inaccessible }: PressOptions,
): EmulatedQuery {
  const { world } = seat
  const { message, inlineId } = stored
  const from = userAt(seat)
  const topicId = topicOf(message)
  const query = openQuery(world, { kind: 'callback', user: from, chatKey: chat.key, topicId, text: label })
  noteAt(seat, label === undefined ? 'presses a forged button' : `presses [${label}]`, undefined, topicId)
  const botIsAway = chat.info.type !== 'private' && !isPresent(memberOf(world, chat, world.bot))
  const isHidden = inaccessible || botIsAway || !chat.messages.has(message.message_id)
  const shown = isHidden ? { message_id: message.message_id, chat: chat.info, date: 0 } : asDelivered(chat, message)
  const origin = inlineId ? { inline_message_id: inlineId } : { message: shown }
  enqueue(world, 'callback_query', { id: query.id, from, ...origin, chat_instance: `${chat.info.id}001`, data })
  return queryHandle(world, query)
}

function pressKey(seat: Seat, key: KeyboardButton, { shares, webAppData }: PressOptions): void {
  // The emulator stores every button as an object.
  const button = key as Exclude<KeyboardButton, string>
  const sharedIds = (): [number, ...number[]] => {
    const [first, ...rest] = shares ?? []
    if (first !== undefined) return [first, ...rest]
    throw new Error(`The button [${button.text}] asks whom to share. Pass their ids as { shares: [id] }.`)
  }
  if ('request_contact' in button && button.request_contact) sendContact(seat, {})
  else if ('request_location' in button && button.request_location) sendLocation(seat, {})
  else if ('request_users' in button) {
    const users = sharedIds().map((user_id) => ({ user_id }))
    send(seat, { users_shared: { request_id: button.request_users.request_id, users } })
  } else if ('request_chat' in button) {
    send(seat, { chat_shared: { request_id: button.request_chat.request_id, chat_id: sharedIds()[0] } })
  } else if ('web_app' in button && webAppData !== undefined) {
    send(seat, { web_app_data: { button_text: button.text, data: webAppData } })
  } else if ('web_app' in button || 'request_poll' in button) noteAt(seat, `presses [${button.text}]`)
  else send(seat, typedText(button.text), keyboardMessage(seat))
  useKeyboard(chatAt(seat), seat.userId)
}

/** In a group, the apps send a button's text as a reply to the keyboard's message, which gets it past privacy mode. */
function keyboardMessage(seat: Seat): Message | undefined {
  const chat = chatAt(seat)
  if (chat.info.type === 'private') return undefined
  const message = chat.messages.get(keyboardFor(chat, seat.userId)?.messageId ?? 0)?.message
  return message && topicOf(message) === seat.topicId ? message : undefined
}
