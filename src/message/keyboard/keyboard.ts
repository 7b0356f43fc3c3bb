import type { ForceReply, InlineKeyboardMarkup, ReplyKeyboardMarkup, ReplyKeyboardRemove } from 'grammy/types'
import { checkOptions, kindOf } from '../../checks.ts'
import { isText, type Text } from '../text/text.ts'
import type { Button } from './button.ts'

type Nothing = undefined | null | false

/** An item by itself is a row. `undefined`, `null` and `false` are left out. */
type Rows<Item> = readonly (Item | Nothing | readonly (Item | Nothing)[])[]

interface Selective {
  /** In a group, only for the users that the message mentions or replies to. */
  readonly selective?: boolean
}

interface ForceReplyOptions extends Selective {
  /** Shown in the empty input field. */
  readonly placeholder?: Text
}

interface ReplyKeyboardOptions extends ForceReplyOptions {
  /** Hide it after one press. */
  readonly oneTime?: boolean
  /** Show it whenever the system keyboard is hidden. */
  readonly persistent?: boolean
  /** Make it only as tall as its rows. Default: true. */
  readonly resize?: boolean
}

export interface OwnKeyboard {
  /** The field of the markup that holds the rows, if it has any. */
  readonly $keyboard: 'inline_keyboard' | 'keyboard' | 'none'
  readonly rows: readonly (readonly Button[])[]
  readonly fields: Readonly<Record<string, boolean>>
  readonly placeholder?: Text
}

/** A keyboard from `keyboard`, grammY's `InlineKeyboard` or `Keyboard`, or the Bot API's own markup. */
export type Keyboard = OwnKeyboard | InlineKeyboardMarkup | ReplyKeyboardMarkup | ReplyKeyboardRemove | ForceReply

const isSomething = <Item>(item: Item | Nothing): item is Item => item !== undefined && item !== null && item !== false

function rowsOf(rows: Rows<Button | Text>): Button[][] {
  if (!Array.isArray(rows)) throw new TypeError(`A keyboard's rows are ${kindOf(rows)}. Give an array.`)
  const asButton = (item: Button | Text): Button =>
    isText(item) ? { $button: 'reply', label: item, fields: {} } : item
  return rows.map((row) => [row].flat().filter(isSomething).map(asButton)).filter((row) => row.length > 0)
}

function make(
  kind: OwnKeyboard['$keyboard'],
  rows: Button[][],
  flags: Record<string, boolean | undefined>,
  { selective, placeholder }: ForceReplyOptions = {},
): Keyboard {
  const raised = Object.entries({ ...flags, selective }).filter(([, on]) => on)
  const fields = Object.fromEntries(raised.map(([field]) => [field, true]))
  return { $keyboard: kind, rows, fields, ...(placeholder !== undefined && { placeholder }) }
}

/** Lays buttons out in rows of `count`. */
function columns(buttons: readonly (Button | Nothing)[], count: number): Button[][]
function columns(buttons: readonly (Button | Text | Nothing)[], count: number): (Button | Text)[][]
function columns(buttons: readonly (Button | Text | Nothing)[], count: number): (Button | Text)[][] {
  if (!Number.isInteger(count) || count < 1) {
    throw new RangeError(`keyboard.columns was asked for ${count} columns. Give a whole number from 1.`)
  }
  const items = buttons.filter(isSomething)
  return Array.from({ length: Math.ceil(items.length / count) }, (_, row) =>
    items.slice(row * count, (row + 1) * count),
  )
}

/**
 * Keyboards, for the option `keyboard` of a reply or a state's `meta.keyboard`.
 *
 * @example
 * send.text('Plan?', { keyboard: keyboard.inline([[button('Free', 'plan', 'free'), button('Pro', 'plan', 'pro')]]) })
 */
export const keyboard = {
  /** Buttons under the message. With no rows there is no keyboard, not even the state's default. */
  inline: (rows: Rows<Button>): Keyboard => make('inline_keyboard', rowsOf(rows), {}),

  /** Buttons in place of the user's keyboard. A text is a button that sends itself. */
  reply(rows: Rows<Button | Text>, options: ReplyKeyboardOptions = {}): Keyboard {
    checkOptions('keyboard.reply', options, ['oneTime', 'persistent', 'resize', 'placeholder', 'selective'])
    const { oneTime, persistent, resize = true } = options
    const flags = { resize_keyboard: resize, one_time_keyboard: oneTime, is_persistent: persistent }
    return make('keyboard', rowsOf(rows), flags, options)
  },

  /** Takes a reply keyboard away. */
  remove(options: Selective = {}): Keyboard {
    checkOptions('keyboard.remove', options, ['selective'])
    return make('none', [], { remove_keyboard: true }, options)
  },

  /** Opens a reply to the message, which reaches the bot even in a group where it has privacy mode. */
  forceReply(options: ForceReplyOptions = {}): Keyboard {
    checkOptions('keyboard.forceReply', options, ['placeholder', 'selective'])
    return make('none', [], { force_reply: true }, options)
  },

  columns,
}
