const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 } as const

/** A length of time: milliseconds, or a number with a unit, such as `'30s'`, `'2h'` or `'7d'`. */
export type Duration = number | `${number}${keyof typeof UNIT_MS}`

/**
 * The milliseconds in a duration. `what` names the value in the error for a wrong one.
 *
 * @example
 * milliseconds('2m') // 120000
 */
export function milliseconds(duration: Duration, what = 'The duration'): number {
  const parts = typeof duration === 'string' ? /^(\d+(?:\.\d+)?)(ms|s|m|h|d)$/.exec(duration) : null
  const ms = parts ? Number(parts[1]) * UNIT_MS[parts[2] as keyof typeof UNIT_MS] : duration
  if (typeof ms === 'number' && ms >= 0 && ms <= Number.MAX_SAFE_INTEGER) return Math.ceil(ms)
  throw new RangeError(
    `${what} is ${typeof duration === 'string' ? `'${duration}'` : String(duration)}. Give milliseconds (0 or more), or a number with one of the units ms, s, m, h and d, such as '30s'.`,
  )
}

/** A length of time in its largest whole unit. */
export function durationText(ms: number): string {
  const [unit, size] = Object.entries(UNIT_MS).findLast(([, size]) => ms >= size && ms % size === 0) ?? ['ms', 1]
  return `${ms / size}${unit}`
}
