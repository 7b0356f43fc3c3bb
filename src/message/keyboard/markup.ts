import { kindOf } from '../../checks.ts'
import { checkCount, checkLength } from '../checks.ts'
import type { Setting } from '../draft.ts'
import type { OfferedButton } from '../outgoing.ts'
import { plainText } from '../resolve.ts'
import type { Button, OwnButton } from './button.ts'
import type { OwnKeyboard } from './keyboard.ts'

/** A `reply_markup`. */
export type Markup = Readonly<Record<string, unknown>>

type MarkupButton = Record<string, unknown>

// Telegram drops what is past these without a word.
const LIMITS = {
  inline_keyboard: { name: 'An inline keyboard', row: 8, total: 100 },
  keyboard: { name: 'A reply keyboard', row: 12, total: 300 },
} as const

const MARKUP_FIELDS = ['inline_keyboard', 'keyboard', 'remove_keyboard', 'force_reply']
const LOOK_FIELDS = ['text', 'style', 'icon_custom_emoji_id']

export const isOwnKeyboard = (value: unknown): value is OwnKeyboard =>
  typeof value === 'object' && value !== null && '$keyboard' in value

export const isOwnButton = (value: Button): value is OwnButton =>
  typeof value === 'object' && value !== null && '$button' in value

function checkButton(item: unknown, inline: boolean): void {
  const button = (typeof item === 'string' ? { text: item } : item) as MarkupButton | null
  if (typeof button?.text !== 'string') throw new TypeError(`A button is ${kindOf(item)}. Make it with button().`)
  const { text, callback_data: data } = button
  if (text === '' && !button.icon_custom_emoji_id) throw new RangeError("A button's label is empty. Give it text.")
  if (inline && Object.keys(button).every((field) => LOOK_FIELDS.includes(field) || button[field] === undefined)) {
    throw new TypeError(`The inline button "${text}" does nothing. Make it with button(label, name).`)
  }
  const bytes = typeof data === 'string' ? Buffer.byteLength(data) : 1
  if (bytes < 1 || bytes > 64) {
    throw new RangeError(
      `The callback_data of "${text}" has ${bytes} bytes, and Telegram takes 1 to 64. button(label, name, value) takes any size.`,
    )
  }
}

/** Undefined for an inline keyboard with no buttons. */
export function checkedMarkup(keyboard: unknown): Markup | undefined {
  if (typeof keyboard !== 'object' || keyboard === null || !MARKUP_FIELDS.some((field) => field in keyboard)) {
    throw new TypeError(
      `A keyboard is ${kindOf(keyboard)}. Make it with keyboard.inline(rows) or keyboard.reply(rows).`,
    )
  }
  const markup = keyboard as Markup
  const placeholder = markup.input_field_placeholder
  if (typeof placeholder === 'string') checkLength("A keyboard's placeholder", placeholder, 64)
  const inline = 'inline_keyboard' in markup
  const field = inline ? 'inline_keyboard' : 'keyboard'
  const rows = markup[field] as readonly (readonly unknown[])[] | undefined
  if (!rows) return markup
  const limits = LIMITS[field]
  let total = 0
  for (const row of rows) {
    checkCount(limits.name, row.length, 0, limits.row, 'buttons in one row')
    for (const item of row) checkButton(item, inline)
    total += row.length
  }
  if (inline && total === 0) return undefined
  checkCount(limits.name, total, 1, limits.total, 'buttons')
  return markup
}

function checkPlace({ $button, event }: OwnButton, label: string, inline: boolean): void {
  if ($button === (inline ? 'reply' : 'inline')) {
    const fix = inline ? 'keyboard.reply, or make it with button(label, name)' : 'keyboard.inline'
    throw new TypeError(`The button "${label}" cannot be on ${inline ? 'an inline' : 'a reply'} keyboard. Use ${fix}.`)
  }
  if (!inline && event?.typed === false) {
    throw new TypeError(
      `The button "${label}" has "typed: false", but a reply keyboard only types. Use keyboard.inline.`,
    )
  }
}

/** A label that stands for two different buttons stands for neither. */
function withoutAmbiguousLabels(offers: OfferedButton[], inline: boolean): OfferedButton[] {
  const first = new Map<string | undefined, OfferedButton>()
  const ambiguous = new Set<string | undefined>()
  for (const offer of offers) {
    const other = first.get(offer.label)
    if (!other) first.set(offer.label, offer)
    else if (other.name !== offer.name || other.value !== offer.value) ambiguous.add(offer.label)
  }
  if (ambiguous.size === 0) return offers
  if (!inline) {
    throw new TypeError(`Two buttons of a reply keyboard have the label "${[...ambiguous][0]}". Label them apart.`)
  }
  return offers.map((offer) => (ambiguous.has(offer.label) ? { ...offer, label: undefined } : offer))
}

/** Translates and checks a keyboard, and offers its event buttons. */
export function markupOf({ keyboard, scene, to }: Setting, messageName: string | undefined): Markup | undefined {
  if (keyboard === undefined) return undefined
  if (!isOwnKeyboard(keyboard)) return checkedMarkup(keyboard)
  const inline = keyboard.$keyboard === 'inline_keyboard'
  const offers: OfferedButton[] = []
  const offered: MarkupButton[] = []
  const rows = keyboard.rows.map((row) =>
    row.map((item) => {
      if (!isOwnButton(item)) return item
      const text = plainText(item.label, scene.translate, scene.botUsername)
      checkPlace(item, text, inline)
      const button: MarkupButton = { text, ...item.fields }
      if (item.event) {
        offers.push({ name: item.event.name, value: item.event.value, label: item.event.typed ? text : undefined })
        offered.push(button)
      }
      return button
    }),
  )
  if (offers.length > 0) {
    const data = scene.offer(withoutAmbiguousLabels(offers, inline), messageName, to)
    if (inline) for (const [index, button] of offered.entries()) button.callback_data = data[index]
  }
  const { $keyboard: field, fields, placeholder } = keyboard
  return checkedMarkup({
    ...(field !== 'none' && { [field]: rows }),
    ...fields,
    ...(placeholder !== undefined && { input_field_placeholder: plainText(placeholder, scene.translate) }),
  })
}

export function inlineMarkupOf(owner: string, setting: Setting, messageName: string | undefined): Markup | undefined {
  const markup = markupOf(setting, messageName)
  if (markup === undefined || 'inline_keyboard' in markup) return markup
  throw new TypeError(
    `Telegram takes only an inline keyboard for ${owner}. Use keyboard.inline, or send a new message.`,
  )
}
