import type { OutgoingCall, Scene } from '../../../message/outgoing.ts'

/** A button as a user finds it. With no `event` it sends its `data`, or on a reply keyboard its label. */
export interface Key {
  readonly label: string
  readonly event?: { readonly name: string; readonly value: unknown; readonly typed: boolean }
  readonly data?: string
}

/** The buttons of one message. */
export interface Panel {
  /** Stands for the message's id. */
  readonly id: number
  readonly name: string | undefined
  readonly inline: boolean
  readonly keys: readonly Key[]
  /** It is out of sight, though its labels can still be typed. */
  readonly hidden?: true
  /** A state has listened to it. It lapses once none does. */
  readonly wasHeard?: true
}

type Markup = Partial<Record<'inline_keyboard' | 'keyboard', (string | Record<string, unknown>)[][]>> & {
  readonly remove_keyboard?: true
}

const MARK = '\u0001'

const namesIn = ({ keys }: Panel): string[] => keys.flatMap(({ event }) => event?.name ?? [])

/** A scene's `offer`, which notes the event buttons of one rendering in `noted`. */
export const offerInto =
  (noted: Key[]): Scene['offer'] =>
  (buttons) =>
    buttons.map(({ name, value, label }) => {
      return `${MARK}${noted.push({ label: label ?? '', event: { name, value, typed: label !== undefined } }) - 1}`
    })

function keysOf({ inline_keyboard, keyboard }: Markup, noted: readonly Key[]): Key[] {
  return (inline_keyboard ?? keyboard ?? []).flat().flatMap((button): Key[] => {
    const { text, callback_data: data, ...rest } = typeof button === 'string' ? { text: button } : button
    const label = String(text)
    if (typeof data === 'string')
      return [data[0] === MARK ? { label, event: noted[Number(data.slice(1))]?.event } : { label, data }]
    const asksForMore = Object.keys(rest).some((field) => field.startsWith('request_') || field === 'web_app')
    return inline_keyboard || asksForMore ? [] : [noted.find((key) => key.label === label) ?? { label }]
  })
}

/** The panels after these calls. A message's buttons replace earlier ones of the same names, as in the runtime. */
export function afterCalls(before: readonly Panel[], calls: readonly OutgoingCall[], noted: readonly Key[]): Panel[] {
  let panels = [...before]
  for (const { method, payload, target, saveAs } of calls) {
    const markup = (payload.reply_markup ?? {}) as Markup
    const name = saveAs ?? target
    const isRedrawn = (panel: Panel): boolean =>
      panel.inline
        ? /^(edit|delete)/.test(method) &&
          (target === undefined ? payload.message_id === panel.id : target === panel.name)
        : markup.keyboard !== undefined || markup.remove_keyboard === true
    panels = panels.map((panel) => (isRedrawn(panel) ? { ...panel, hidden: true } : panel))
    const keys = keysOf(markup, noted)
    if (keys.length === 0) continue
    const id = Math.max(0, ...panels.map((panel) => panel.id)) + 1
    const fresh = { id, name, keys, inline: markup.inline_keyboard !== undefined }
    const names = namesIn(fresh)
    const isReplaced = (panel: Panel): boolean =>
      (name !== undefined && panel.name === name) ||
      (namesIn(panel).length === 0 && names.length === 0) ||
      (panel.id <= (before.at(-1)?.id ?? 0) && namesIn(panel).some((other) => names.includes(other)))
    panels = [...panels.filter((panel) => !isReplaced(panel)), fresh]
  }
  return panels
}

export const isHeard = (panel: Panel, listensTo: (name: string) => boolean): boolean => namesIn(panel).some(listensTo)

/** The newest button in sight that has this label. */
export function keyLabelled(panels: readonly Panel[], label: string, nth = 0): { panel: Panel; key: Key } | undefined {
  for (const panel of panels.toReversed()) {
    const key = panel.hidden ? undefined : panel.keys.filter((it) => it.label === label)[nth]
    if (key) return { panel, key }
  }
  return undefined
}
