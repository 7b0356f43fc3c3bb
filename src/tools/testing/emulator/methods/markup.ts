import type { InlineKeyboardButton, InlineKeyboardMarkup, KeyboardButton } from 'grammy/types'
import { badRequest } from '../refusal.ts'
import type { Posting } from '../state/messages.ts'
import type { World } from '../state/world.ts'
import { isLinkable } from '../text/spans.ts'
import { isObject, type Params } from '../wire/params.ts'

const MAX_IN_ROW = 12
const MAX_BUTTONS = 300

/** A button has the first of these that it names, and no other. */
const ACTIONS = [
  'url',
  'callback_data',
  'callback_game',
  'pay',
  'switch_inline_query',
  'switch_inline_query_chosen_chat',
  'switch_inline_query_current_chat',
  'login_url',
  'web_app',
  'copy_text',
  'disabled',
]

/** A `reply_markup`, as the part that belongs to the message or the part that belongs to the chat. */
export interface Markup {
  readonly inline?: InlineKeyboardMarkup
  readonly keyboard?: Posting['keyboard']
}

const NO_MARKUP: Markup = {}

export function readMarkup(world: World, params: Params): Markup {
  const markup = params.object('reply_markup', 'reply keyboard markup')
  if (!markup) return NO_MARKUP
  const { inline_keyboard, keyboard, ...rest } = markup.values
  if (inline_keyboard != null) {
    const { inlineButtonsPerRow, inlineButtons } = world.settings
    const rows = cut(readRows(inline_keyboard, 'inline_keyboard', readInlineButton), inlineButtonsPerRow, inlineButtons)
    if (rows.length > 0) return { inline: { inline_keyboard: rows } }
  }
  if (keyboard != null) {
    const rows = cut(readRows(keyboard, 'keyboard', readKeyboardButton), MAX_IN_ROW, MAX_BUTTONS)
    if (rows.length > 0) return { keyboard: { ...rest, keyboard: rows } }
  }
  const selective = markup.flag('selective')
  if (markup.flag('remove_keyboard')) return { keyboard: { remove_keyboard: true, selective } }
  return markup.flag('force_reply') ? { keyboard: { force_reply: true, selective } } : NO_MARKUP
}

/** For edits, which take no other kind of markup. */
export function readInlineMarkup(world: World, params: Params): InlineKeyboardMarkup | undefined {
  const { inline, keyboard } = readMarkup(world, params)
  if (keyboard) throw badRequest('inline keyboard expected')
  return inline
}

function readRows<Button>(rows: unknown, field: string, read: (button: unknown) => Button[]): Button[][] {
  if (Array.isArray(rows) && rows.every(Array.isArray)) return rows.map((row) => row.flatMap(read))
  const type = field === 'keyboard' ? 'ReplyKeyboardMarkup' : 'InlineKeyboardMarkup'
  throw badRequest(`field "${field}" of the ${type} must be an Array of Arrays`)
}

function cut<Button>(rows: Button[][], inRow: number, inAll: number): Button[][] {
  let left = inAll
  return rows.flatMap((row) => {
    const kept = row.slice(0, Math.min(inRow, left))
    left -= kept.length
    return kept.length > 0 ? [kept] : []
  })
}

function readLabelled(button: unknown, what: string): Record<string, unknown> & { text: string } {
  if (!isObject(button)) throw badRequest(`can't parse ${what}: expected an Object`)
  const { text } = button
  if (text == null) throw badRequest(`can't parse ${what}: Can't find field "text"`)
  if (typeof text === 'object' || typeof text === 'boolean') {
    throw badRequest(`can't parse ${what}: Field "text" must be of type String`)
  }
  return { ...button, text: String(text) }
}

function readInlineButton(given: unknown): InlineKeyboardButton[] {
  const button = readLabelled(given, 'inline keyboard button')
  const action = ACTIONS.find((name) => (name.startsWith('switch') ? button[name] != null : button[name]))
  if (!action) {
    throw badRequest("can't parse inline keyboard button: Text buttons are unallowed in the inline keyboard")
  }
  const { text, icon_custom_emoji_id: icon, style } = button
  if (!text && !icon) return []
  const value = action === 'url' || action === 'callback_data' ? String(button[action]) : button[action]
  const extras = { ...(icon ? { icon_custom_emoji_id: icon } : {}), ...(style ? { style } : {}) }
  return [{ text, ...extras, [action]: value } as unknown as InlineKeyboardButton]
}

function readKeyboardButton(given: unknown): KeyboardButton[] {
  const button = readLabelled(typeof given === 'string' ? { text: given } : given, 'keyboard button')
  return button.text || button.icon_custom_emoji_id ? [button] : []
}

/** The checks that come after the chat is known. */
export function checkMarkup(world: World, { inline, keyboard }: Markup, chatType: string | undefined): void {
  if (keyboard && chatType === 'channel') throw badRequest('inline keyboard expected')
  if (keyboard && 'keyboard' in keyboard && chatType !== 'private') {
    const names = keyboard.keyboard.flat().flatMap((button) => Object.keys(button))
    if (names.includes('request_contact')) throw badRequest('phone number can be requested in private chats only')
    if (names.includes('request_location')) throw badRequest('location can be requested in private chats only')
  }
  if (!inline) return
  let bytes = 0
  for (const button of inline.inline_keyboard.flat()) {
    const data = 'callback_data' in button ? button.callback_data : ''
    const url = 'url' in button ? button.url : ''
    if (Buffer.byteLength(data) > 64) throw badRequest('BUTTON_DATA_INVALID')
    if (url && !isLinkable(url)) throw badRequest(`inline keyboard button URL '${url}' is invalid: Wrong HTTP URL`)
    bytes += Buffer.byteLength(button.text + data + url)
  }
  if (bytes > world.settings.inlineKeyboardBytes) throw badRequest('reply markup is too long')
}
