import { randomUUID } from 'node:crypto'
import type { Clock } from '../clock.ts'
import { Changes } from './changes.ts'
import { type Packed, pack, unpack } from './codec.ts'
import { Postponed } from './errors.ts'
import { NewerFormatError } from './format.ts'
import type { Kernel } from './kernel.ts'
import type { Mailbox } from './mailbox.ts'
import { RECORD, SHARED } from './names.ts'
import type { SharedValues } from './shared-values.ts'

/** The flows that a worker has, with their versions, and by name their tasks and its jobs. */
export type Abilities = Map<string, number>

type Roster = Map<string, { readonly until: number; readonly abilities: Abilities }>

const LISTED_MS = 10_000
const RENEW_AFTER_MS = 3000

/** Tells a flow that a deploy has just added from one that it has removed: only the first has a live worker. */
export class Peers {
  readonly #id = randomUUID()
  readonly #shared: SharedValues
  readonly #clock: Clock
  #listedAt = Number.NEGATIVE_INFINITY

  constructor(shared: SharedValues, clock: Clock) {
    this.#shared = shared
    this.#clock = clock
  }

  /** Calls `onMissing` when the list lacks this worker: at first, after a long pause, or as the store has lost its data. */
  async stayListed(abilities: Abilities, onMissing: () => void): Promise<void> {
    const now = this.#clock.now()
    // The store's time can be set back, too.
    if (Math.abs(now - this.#listedAt) < RENEW_AFTER_MS) return
    await this.#change((roster) => {
      if (!roster.has(this.#id)) onMissing()
      roster.set(this.#id, { until: now + LISTED_MS, abilities })
    })
    this.#listedAt = now
  }

  async leave(): Promise<void> {
    if (this.#listedAt > Number.NEGATIVE_INFINITY) await this.#change((roster) => roster.delete(this.#id))
  }

  async anyRuns(name: string, version: number): Promise<boolean> {
    const roster = this.#live((await this.#shared.get(SHARED.workers)).value)
    return [...roster].some(([id, { abilities }]) => id !== this.#id && (abilities.get(name) ?? 0) >= version)
  }

  async #change(edit: (roster: Roster) => unknown): Promise<void> {
    await this.#shared.change(SHARED.workers, ({ value }) => {
      const roster = this.#live(value)
      edit(roster)
      return roster.size > 0 ? { value: pack(roster, 'roster'), until: this.#clock.now() + LISTED_MS } : {}
    })
  }

  #live(value: Packed | undefined): Roster {
    const roster = value === undefined ? [] : (unpack(value) as Roster)
    return new Map([...roster].filter(([, { until }]) => until > this.#clock.now()))
  }
}

/** How long a mailbox that is left to a newer worker stays unclaimed. */
export const POSTPONE_MS = 250

/** How long something newer than this code waits for a worker that can read it, when none is alive. */
const GRACE_MS = 5 * 60_000

/**
 * During a rolling deploy, throws `Postponed` for what a newer worker stored: a newer format, or an error whose `missing`
 * names an ability. Returns when waiting is of no use.
 */
export async function leaveToNewerWorker(kernel: Kernel, box: Mailbox, reason: unknown): Promise<void> {
  const unknown: { name: string; version?: number } | undefined = Object(reason).missing
  if (unknown && (await kernel.peers.anyRuns(unknown.name, unknown.version ?? 1)))
    throw new Postponed((reason as Error).message)
  // A flow that no live worker has was removed. A newer version or format means that its workers may come back.
  if (unknown?.version === undefined && !(reason instanceof NewerFormatError)) return
  const now = kernel.clock.now()
  const since = (await box.read<number>(RECORD.postponed))?.value
  if (since === undefined) {
    kernel.reporter.problem('postponed', 'A chat waits for a newer worker', reason, { chat: box.name })
    box.apply(new Changes().put(RECORD.postponed, { value: now, due: now + 2 * GRACE_MS }))
  }
  if (now - (since ?? now) < GRACE_MS) throw new Postponed((reason as Error).message)
}
