import type { InlineKeyboardButton, KeyboardButton } from 'grammy/types'
import { checkOptions } from '../../checks.ts'
import { checkCount, checkedUrl, checkName } from '../checks.ts'
import type { Text } from '../text/text.ts'

interface Look {
  /** The button's colour: red, green or blue. */
  readonly style?: 'danger' | 'success' | 'primary'
}

interface EventButtonOptions extends Look {
  /** Whether typing the label counts as a press. Default: true. */
  readonly typed?: boolean
}

interface SwitchInlineOptions extends Look {
  /** Start the query in this chat, instead of asking for one. */
  readonly here?: boolean
}

export interface OwnButton {
  /** The kind of keyboard that it can be on. */
  readonly $button: 'inline' | 'reply' | 'any'
  readonly label: Text
  /** Its Bot API fields, apart from the text and callback data. */
  readonly fields: Readonly<Record<string, unknown>>
  readonly event?: { readonly name: string; readonly value?: unknown; readonly typed: boolean }
}

/** A button from `button`, or one as the Bot API or grammY spells it. */
export type Button = OwnButton | InlineKeyboardButton | Exclude<KeyboardButton, string>

function make(where: OwnButton['$button'], label: Text, fields: object, options: Look, more?: string): OwnButton {
  checkOptions('A button', options, more ? ['style', more] : ['style'])
  return { $button: where, label, fields: { ...fields, ...(options.style && { style: options.style }) } }
}

function eventButton(label: Text, name: string, value?: unknown, options: EventButtonOptions = {}): Button {
  checkName("A button's name", name)
  const event = { name, typed: options.typed ?? true, ...(value !== undefined && { value }) }
  return { event, ...make('any', label, {}, options, 'typed') }
}

/**
 * A button that raises the event `button.<name>`, with a value of any size. The value stays with the bot, so a user
 * cannot forge it. The members make the other kinds of button.
 *
 * @example
 * button('Pro', 'plan', { id: 'pro', cents: 900 })
 */
export const button = Object.assign(eventButton, {
  /** Opens a link. */
  url: (label: Text, url: string | URL, options: Look = {}): Button =>
    make('inline', label, { url: checkedUrl('The URL of button.url', url) }, options),

  /** Opens a Mini App. */
  webApp: (label: Text, url: string | URL, options: Look = {}): Button =>
    make('any', label, { web_app: { url: checkedUrl('The URL of button.webApp', url, ['https:']) } }, options),

  /** Pays. It must be the first button of an invoice. */
  pay: (label: Text, options: Look = {}): Button => make('inline', label, { pay: true }, options),

  /** Copies `text` to the clipboard. */
  copy(label: Text, text: string, options: Look = {}): Button {
    checkCount('The text of button.copy', Array.from(text).length, 1, 256, 'characters')
    return make('inline', label, { copy_text: { text } }, options)
  },

  /** Starts an inline query to this bot. */
  switchInline(label: Text, query = '', options: SwitchInlineOptions = {}): Button {
    const field = options.here ? 'switch_inline_query_current_chat' : 'switch_inline_query'
    return make('inline', label, { [field]: query }, options, 'here')
  },

  /** Sends the user's phone number, as the event `contact`. For reply keyboards in private chats. */
  contact: (label: Text, options: Look = {}): Button => make('reply', label, { request_contact: true }, options),

  /** Sends the user's position, as the event `location`. For reply keyboards in private chats. */
  location: (label: Text, options: Look = {}): Button => make('reply', label, { request_location: true }, options),
})
