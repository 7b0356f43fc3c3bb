import { type Button, keyboard } from 'statechat'
import type { Frame } from '../frame/frame.ts'
import { dateLabel } from '../frame/locale.ts'
import type { Rows } from '../frame/types.ts'
import { DAY_MS, daysIn, monthOf, startOf, yearOf } from './days.ts'

/** A calendar's options, as they stand in this turn. */
export interface Sheet {
  readonly button: Frame<number, unknown, string>['button']
  readonly locale: string
  readonly weekStart: number
  readonly min: string
  readonly max: string
  readonly zoom: boolean
  offers(day: string): boolean
}

const YEARS_A_PAGE = 20

/** How many months one page shows. */
export const SPAN = { days: 1, months: 12, years: 12 * YEARS_A_PAGE } as const

export type Level = keyof typeof SPAN

const A_SUNDAY = Date.UTC(2023, 0, 1)
const UNTYPED = { typed: false }

/** Whether the page of this month has any day within the limits. */
export function inRange({ min, max }: Sheet, level: Level, month: number): boolean {
  const pageOf = (of: number): number => Math.floor(of / SPAN[level])
  return pageOf(month) >= pageOf(monthOf(min)) && pageOf(month) <= pageOf(monthOf(max))
}

/** The arrows carry a direction and no month, so that two quick presses turn two pages. */
function heading(sheet: Sheet, level: Level, month: number, title: Button): Button[] {
  const arrow = (label: string, by: number): Button =>
    inRange(sheet, level, month + by * SPAN[level])
      ? sheet.button(label, 'turn', by)
      : sheet.button(' ', 'turn', by, UNTYPED)
  return [arrow('‹', -1), title, arrow('›', 1)]
}

/** A cell that only fills its place in the grid. */
const idle = (sheet: Sheet, label: string): Button => sheet.button(label, 'pick', undefined, UNTYPED)

function days(sheet: Sheet, month: number): Rows {
  const { locale, weekStart } = sheet
  const title = dateLabel(startOf(month), locale, { month: 'long', year: 'numeric' })
  const weekdays = Array.from({ length: 7 }, (_, index) =>
    idle(sheet, dateLabel(A_SUNDAY + (weekStart + index) * DAY_MS, locale, { weekday: 'short' })),
  )
  const blanks = (length: number): Button[] => Array.from({ length }, () => idle(sheet, ' '))
  const cells = [
    ...blanks((new Date(startOf(month)).getUTCDay() - weekStart + 7) % 7),
    ...daysIn(month).map((day, index) =>
      sheet.offers(day) ? sheet.button(`${index + 1}`, 'pick', day) : idle(sheet, '·'),
    ),
  ]
  return [
    heading(sheet, 'days', month, sheet.zoom ? sheet.button(title, 'zoom') : idle(sheet, title)),
    weekdays,
    ...keyboard.columns([...cells, ...blanks((7 - (cells.length % 7)) % 7)], 7),
  ]
}

function months(sheet: Sheet, month: number): Rows {
  const cells = Array.from({ length: 12 }, (_, index) => yearOf(month) * 12 + index)
    .filter((cell) => inRange(sheet, 'days', cell))
    .map((cell) => sheet.button(dateLabel(startOf(cell), sheet.locale, { month: 'short' }), 'open', cell))
  return [heading(sheet, 'months', month, sheet.button(`${yearOf(month)}`, 'zoom')), ...keyboard.columns(cells, 3)]
}

function years(sheet: Sheet, month: number): Rows {
  const first = yearOf(month) - (yearOf(month) % YEARS_A_PAGE)
  const shown = Array.from({ length: YEARS_A_PAGE }, (_, index) => first + index).filter((year) =>
    inRange(sheet, 'months', year * 12),
  )
  const title = sheet.button([...new Set([shown[0], shown.at(-1)])].join('–'), 'open', month, UNTYPED)
  const cells = shown.map((year) => sheet.button(`${year}`, 'open', year * 12))
  return [heading(sheet, 'years', month, title), ...keyboard.columns(cells, 4)]
}

export const PAGES: Record<Level, (sheet: Sheet, month: number) => Rows> = { days, months, years }
