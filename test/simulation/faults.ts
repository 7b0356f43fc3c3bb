export const FAULT_KINDS = [
  /** The worker dies, and another starts. */
  'crash',
  /** This one operation fails, at the store or at Telegram. */
  'error',
  /** Telegram sends every update so far again. */
  'redelivery',
  /** The worker stands still for longer than a lease, and then goes on. */
  'freeze',
  /** The store is away for longer than a lease, for all workers. */
  'outage',
  /** The same for this worker only. */
  'partition',
  /** The worker is asked to stop, and another starts. */
  'stop',
  /** Telegram answers the next two messages with 429. */
  'flood',
  /** The worker's wall clock leaps by a minute, ahead or back. */
  'skew',
] as const

export interface Fault {
  readonly kind: (typeof FAULT_KINDS)[number]
  /** The number of the step to strike, counted over all workers. */
  readonly step: number
  /** Before or after the step takes effect. */
  readonly when: 'before' | 'after'
}

/** One exchange with the store, Telegram or the bank. */
export interface Step {
  readonly label: string
  /** It gave nothing and changed nothing, as a claim that finds no work. */
  idle?: boolean
}

export type Strike = Fault & Step

/** Whether Telegram may have got a message without the store coming to know. */
export const excusesRepeat = ({ kind, when, label }: Strike, _index: number, all: readonly Strike[]): boolean =>
  kind === 'crash' ||
  kind === 'freeze' ||
  kind === 'partition' ||
  (kind === 'stop' && all.some((other) => other.kind === 'outage')) ||
  (kind === 'error' && when === 'after' && label.startsWith('telegram.send'))
