/** Counts the work under way, so that a test or a short-lived host can wait until there is none. */
export class Activity {
  #count = 0
  #waiters: (() => void)[] = []

  enter(): void {
    this.#count++
  }

  leave(): void {
    if (--this.#count > 0 || this.#waiters.length === 0) return
    for (const resolve of this.#waiters.splice(0)) resolve()
  }

  async during<Result>(work: Promise<Result>): Promise<Result> {
    this.enter()
    try {
      return await work
    } finally {
      this.leave()
    }
  }

  async idle(): Promise<void> {
    // One piece of work hands on to the next within a turn of the event loop, so look again after one.
    do {
      if (this.#count > 0) await new Promise<void>((resolve) => this.#waiters.push(resolve))
      await new Promise(setImmediate)
    } while (this.#count > 0)
  }
}

/** One piece of work. It counts as activity from `begin` to `end`, except while it waits for time or for others. */
export class ActivityScope {
  readonly #activity: Activity
  #running = false
  #waits = 0
  #counted = false

  constructor(activity: Activity) {
    this.#activity = activity
  }

  begin(): void {
    this.#running = true
    this.#recount()
  }

  end(): void {
    this.#running = false
    this.#recount()
  }

  async waitFor<Result>(event: Promise<Result>): Promise<Result> {
    this.#waits++
    this.#recount()
    try {
      return await event
    } finally {
      this.#waits--
      this.#recount()
    }
  }

  #recount(): void {
    const counts = this.#running && this.#waits === 0
    if (counts === this.#counted) return
    this.#counted = counts
    if (counts) this.#activity.enter()
    else this.#activity.leave()
  }
}
