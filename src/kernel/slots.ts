interface Waiter {
  readonly resolve: () => void
  next?: Waiter
}

/** A first-come, first-served limit on parallel work. Taking a free slot costs no promise. */
export class Slots {
  #free: number
  #first: Waiter | undefined
  #last: Waiter | undefined

  constructor(count: number) {
    this.#free = count
  }

  /** Undefined when the slot was free. */
  take(): Promise<void> | undefined {
    if (this.#free > 0) {
      this.#free--
      return undefined
    }
    return new Promise((resolve) => {
      const waiter: Waiter = { resolve }
      if (this.#last) this.#last.next = waiter
      else this.#first = waiter
      this.#last = waiter
    })
  }

  giveBack(): void {
    const waiter = this.#first
    if (!waiter) {
      this.#free++
      return
    }
    this.#first = waiter.next
    if (!this.#first) this.#last = undefined
    waiter.resolve()
  }
}
