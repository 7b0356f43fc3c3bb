/** `'2030-12-31'`, `'today'`, `'tomorrow'`, `'yesterday'`, or a number of days from today. */
export type Day = string | number

export const NAMED_DAYS = new Map([
  ['yesterday', -1],
  ['today', 0],
  ['tomorrow', 1],
] as const)

export const MOVING_DAYS = "'today', 'tomorrow', 'yesterday' or a whole number of days from today"

/** Undefined for a fixed date. */
export const daysAhead = (day: Day | undefined): number | undefined =>
  typeof day === 'number' ? day : (NAMED_DAYS as ReadonlyMap<unknown, number>).get(day)

export function isDay(day: unknown): boolean {
  if (typeof day !== 'string') return Number.isInteger(day) && Math.abs(Number(day)) <= 100_000
  if (daysAhead(day) !== undefined) return true
  // Date.parse takes 30 February for a day in March.
  return /^[1-9]\d{3}-\d\d-\d\d$/.test(day) && new Date(day).getUTCDate() === Number(day.slice(8))
}
