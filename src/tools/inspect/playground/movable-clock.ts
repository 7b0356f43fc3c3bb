import { systemClock } from '../../../clock.ts'
import { VirtualClock } from '../../testing/virtual-clock.ts'

/** Tells two processes the same time: a fixed one while paused, or else the real one plus an offset. */
export type ClockSetting = { readonly pausedAt: number } | { readonly offset: number }

/** A clock that runs as real time does, and can be paused and moved. */
export class MovableClock extends VirtualClock {
  #setting: ClockSetting = { offset: 0 }
  #disarm: (() => void) | undefined

  get setting(): ClockSetting {
    return this.#setting
  }

  set setting(setting: ClockSetting) {
    this.#setting = setting
    this.#arm()
  }

  get paused(): boolean {
    return 'pausedAt' in this.#setting
  }

  override now(): number {
    return 'pausedAt' in this.#setting ? this.#setting.pausedAt : systemClock.now() + this.#setting.offset
  }

  moveTo(time: number, paused = this.paused): void {
    this.setting = paused ? { pausedAt: time } : { offset: time - systemClock.now() }
  }

  override after(ms: number, callback: () => void): () => void {
    const cancel = super.after(ms, callback)
    this.#arm()
    return () => {
      cancel()
      this.#arm()
    }
  }

  /** Runs the earliest timer, if it is due. */
  fireDue(): void {
    try {
      this.step()
    } finally {
      this.#arm()
    }
  }

  #arm(): void {
    this.#disarm?.()
    const wait = this.nextAt - this.now()
    const comes = wait <= 0 || (Number.isFinite(wait) && !this.paused)
    this.#disarm = comes ? systemClock.after(wait, () => this.fireDue()) : undefined
  }
}
