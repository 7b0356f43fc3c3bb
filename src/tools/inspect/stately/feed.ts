import type { Clock } from '../../../clock.ts'
import type { ConversationReport, TurnReport } from '../../../engine/reports.ts'

export interface Sighting {
  readonly turn: Pick<TurnReport, 'mailbox' | 'startedAt'>
  readonly conversation: ConversationReport
}

const KEPT = 200
const BATCH = 20
const GAP_MS = 40

/**
 * Stands between the bot and the viewers. A turn only adds to a bounded list. Turning that into JSON waits for a
 * viewer, and then goes at a pace that leaves the process to the bot, whose oldest sightings are dropped meanwhile.
 */
export class Feed {
  readonly #waiting: Sighting[] = []
  #outlet: { readonly clock: Clock; readonly show: (sighting: Sighting) => void } | undefined
  #flowing = false
  #cancel: (() => void) | undefined

  connect(clock: Clock, show: (sighting: Sighting) => void): void {
    this.#outlet = { clock, show }
  }

  add(sighting: Sighting): void {
    if (this.#waiting.push(sighting) > KEPT) this.#waiting.shift()
    this.#schedule()
  }

  flow(flowing: boolean): void {
    this.#flowing = flowing
    this.#schedule()
  }

  /** Shows the last turns, if anyone looks. */
  end(): void {
    this.#cancel?.()
    this.#pass(KEPT)
    this.#outlet = undefined
  }

  #schedule(): void {
    if (!this.#flowing || this.#waiting.length === 0) return
    this.#cancel ??= this.#outlet?.clock.after(GAP_MS, () => {
      this.#cancel = undefined
      this.#pass(BATCH)
      this.#schedule()
    })
  }

  #pass(count: number): void {
    if (this.#flowing) for (const sighting of this.#waiting.splice(0, count)) this.#outlet?.show(sighting)
  }
}
