import type { ChartGraph, ChartState, ChartTransition } from './model.ts'

export const FONT = { title: 14, row: 12 } as const
export const TITLE_HEIGHT = 32
export const ROW_HEIGHT = 20
export const INSET = 12
const LONGEST = { event: 28, detail: 36, guardOnArrow: 26 } as const

/** A line of text in two weights: what happens, and the details. */
export interface Line {
  readonly lead: string
  readonly detail: string
  /** All of it, uncut. */
  readonly full: string
  readonly width: number
  readonly transition?: string
}

/** The text at the top of a state. */
export interface Card {
  readonly title: string
  readonly rows: readonly Line[]
  readonly width: number
  readonly height: number
}

// In ems of Helvetica and its look-alikes. There is no font to measure with, and a little too wide does no harm.
const WIDTHS: readonly [RegExp, number][] = [
  [/\p{M}/u, 0],
  [/[ijl.,:;'|!ft I/[\]]/, 0.3],
  [/[r()"“”*-]/, 0.37],
  [/[mwMW@%…]/, 0.92],
  [/\p{Lu}/u, 0.72],
  [/[ -\u04ff]/, 0.57],
]

export const textWidth = (text: string, size: number, bold = false): number =>
  Math.ceil(
    [...text].reduce((sum, letter) => sum + (WIDTHS.find(([letters]) => letters.test(letter))?.[1] ?? 1.15), 0) *
      size *
      (bold ? 1.07 : 1),
  )

function cut(text: string, most: number): string {
  const letters = [...text.replace(/\s+/g, ' ')]
  return letters.length > most ? `${letters.slice(0, most - 1).join('')}…` : letters.join('')
}

function line(fullLead: string, fullDetail: string, transition?: string): Line {
  const lead = cut(fullLead, LONGEST.event)
  const detail = fullDetail && `${lead && ' '}${cut(fullDetail, LONGEST.detail)}`
  const width = textWidth(lead, FONT.row, transition !== undefined) + textWidth(detail, FONT.row)
  return { lead, detail, full: `${fullLead} ${fullDetail}`.trim(), width, transition }
}

const guardOf = ({ guard }: ChartTransition): string => (guard === undefined ? '' : `[${guard}]`)
const actionsOf = ({ actions }: ChartTransition): string => (actions.length > 0 ? ` / ${actions.join(', ')}` : '')

/** The label on an arrow. */
export const arrowLine = (transition: ChartTransition): Line => ({
  ...line(transition.event, transition.guard ? `[${cut(transition.guard, LONGEST.guardOnArrow)}]` : '', transition.id),
  full: transition.label + actionsOf(transition),
})

/** A transition that goes nowhere else is a row of its state, since loops would crowd the chart. */
export function cardOf(state: ChartState, { transitions }: ChartGraph): Card {
  const listed = (kind: string, names: readonly string[]): Line[] =>
    names.length > 0 ? [line('', `${kind} / ${names.join(', ')}`)] : []
  const own = transitions.filter(({ source, targets }) => source === state.id && targets.every((id) => id === source))
  const rows = [
    ...(state.description ? [line('', state.description)] : []),
    ...listed('entry', state.entry),
    ...listed('invoke', state.invokes),
    ...listed('exit', state.exit),
    ...own.map((it) =>
      line(`${it.targets.length > 0 ? '↺ ' : ''}${it.event}`, (guardOf(it) + actionsOf(it)).trim(), it.id),
    ),
  ]
  const mark = state.history ? `${state.history === 'deep' ? 'H*' : 'H'} · ` : ''
  const title = mark + cut(state.key, 32)
  const widest = Math.max(textWidth(title, FONT.title, true), ...rows.map(({ width }) => width))
  return {
    title,
    rows,
    width: Math.max(72, widest + 2 * INSET),
    height: TITLE_HEIGHT + (rows.length > 0 ? rows.length * ROW_HEIGHT + 6 : 0),
  }
}
