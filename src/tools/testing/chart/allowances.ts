/** What is checked on a chart, without running it. */
export const STATIC_CHECKS = [
  'unreachable',
  'dead-end',
  'unhandled-button',
  'no-error-path',
  'no-way-out',
  'missing-implementation',
] as const

/** What is checked while a dialogue is played. */
export const PLAYED_CHECKS = [
  'error',
  'prediction',
  'refused-call',
  'unanswered-press',
  'no-reply',
  'broken-text',
  'restart',
  'redelivery',
  'repeatable',
  'assertion',
  'coverage',
  'upgrade',
] as const

/** The name of a check. More may be added. */
export type Check = (typeof STATIC_CHECKS)[number] | (typeof PLAYED_CHECKS)[number]

/** What a check may find without failing, because it is meant so. */
export interface Allowance {
  readonly check: Check
  /** Only in the state with this id, or below it. A machine's id is that of its outermost state. */
  readonly state?: string
  /** Only where the message has this text or matches this pattern. */
  readonly message?: string | RegExp
}

export interface Complaint {
  readonly check: Check
  /** The ids of the state where it arose and of all around it. */
  readonly states: readonly string[]
  readonly message: string
}

export function isAllowed(allow: readonly Allowance[] | undefined, { check, states, message }: Complaint): boolean {
  const fits = (wanted: string | RegExp): boolean =>
    typeof wanted === 'string' ? message.includes(wanted) : message.search(wanted) >= 0
  return (allow ?? []).some(
    (allowance) =>
      allowance.check === check &&
      (allowance.state === undefined || states.includes(allowance.state)) &&
      fits(allowance.message ?? ''),
  )
}
