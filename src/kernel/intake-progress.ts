import { type Clock, monotonic } from '../clock.ts'
import { DEDUPE_MS } from '../store/contract.ts'
import { SHARED } from './names.ts'
import type { SharedValues } from './shared-values.ts'

/** Intake reports each second while it is up to date. */
const FRESH_MS = 2000
const REREAD_MS = 250
/** Timers wait this long for an intake that gets nowhere, and `LONGEST_WAIT_MS` for one that works off a backlog. */
export const STALLED_WAIT_MS = 15_000
export const LONGEST_WAIT_MS = 60_000

type Report = {
  /** When intake last got anywhere. */
  readonly at: number
  /** When it was last up to date. The same as `at` while it is. */
  readonly liveAt: number
  /** All that was sent before this time has been stored. */
  readonly upTo: number
}

const NEVER: Report = { at: 0, liveAt: -1, upTo: 0 }

/** How far intake has got, as all workers see it. A timeout must not fire while its answer waits at Telegram. */
export class IntakeProgress {
  /** `'starting'`: this process is about to take updates, and has not reported yet. `'off'`: timers never wait. */
  mode: 'on' | 'starting' | 'off' = 'on'
  readonly #shared: SharedValues
  readonly #clock: Clock
  #seen: { readonly at: number; readonly report: Promise<Report | undefined> } | undefined
  #waiting: { readonly liveAt: number; readonly since: number } | undefined

  constructor(shared: SharedValues, clock: Clock) {
    this.#shared = shared
    this.#clock = clock
  }

  upToDate(): Promise<void> {
    const now = this.#clock.now()
    return this.#write(() => ({ at: now, liveAt: now, upTo: now }))
  }

  /** Telegram may hold updates. Those sent before `upTo` have been stored. */
  behind(upTo = 0): Promise<void> {
    const now = this.#clock.now()
    return this.#write((last) => ({ at: now, liveAt: Math.min(last.liveAt, now - 1), upTo: Math.max(last.upTo, upTo) }))
  }

  /** Undefined for a bot whose updates come through `receive` alone. */
  async isUpToDate(): Promise<boolean | undefined> {
    const report = await this.#read()
    return report && report.at === report.liveAt && this.#clock.now() - report.at < FRESH_MS
  }

  async hasNothingHeld(): Promise<boolean> {
    return this.mode === 'off' || (this.mode === 'on' && (await this.isUpToDate()) !== false)
  }

  /** Whether a timer that was due at this time should wait for updates that may have been sent before it. */
  async holdsBack(due: number): Promise<boolean> {
    if (await this.hasNothingHeld()) return false
    const { at, liveAt, upTo } = (await this.#read()) ?? NEVER
    const now = this.#clock.now()
    if (this.#waiting?.liveAt !== liveAt) this.#waiting = { liveAt, since: now }
    const { since } = this.#waiting
    return due > upTo && now - Math.max(since, at) < STALLED_WAIT_MS && now - Math.max(since, due) < LONGEST_WAIT_MS
  }

  #read(): Promise<Report | undefined> {
    const at = monotonic(this.#clock)
    if (this.#seen && at - this.#seen.at < REREAD_MS) return this.#seen.report
    const report = this.#shared.get(SHARED.intake).then(({ value }) => value as Report | undefined)
    report.catch(() => {
      this.#seen = undefined
    })
    this.#seen = { at, report }
    return report
  }

  async #write(next: (last: Report) => Report): Promise<void> {
    await this.#shared.change(SHARED.intake, ({ value = NEVER }) => ({
      value: next(value as Report),
      until: this.#clock.now() + DEDUPE_MS,
    }))
    this.#seen = undefined
  }
}
