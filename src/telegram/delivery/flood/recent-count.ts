const BUCKETS = 20
const BUCKET_MS = 1000 / BUCKETS

/** How often something has happened in the last second. */
export class RecentCount {
  readonly #buckets = new Uint32Array(BUCKETS)
  #latest = 0
  #total = 0

  add(now: number): void {
    this.#total = this.total(now) + 1
    const index = this.#latest % BUCKETS
    this.#buckets[index] = (this.#buckets[index] ?? 0) + 1
  }

  total(now: number): number {
    const current = Math.floor(now / BUCKET_MS)
    const passed = Math.min(BUCKETS, Math.abs(current - this.#latest))
    for (let step = 1; step <= passed; step++) {
      const index = (this.#latest + step) % BUCKETS
      this.#total -= this.#buckets[index] ?? 0
      this.#buckets[index] = 0
    }
    this.#latest = current
    return this.#total
  }
}
