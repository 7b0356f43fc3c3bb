import { randomUUID } from 'node:crypto'
import type { AnyStateMachine } from 'xstate'
import { flowSettingsOf } from '../chart/flow.ts'
import { childLogicsOf, isMachine } from '../chart/structure.ts'
import type { Clock } from '../clock.ts'
import { type Packed, pack, unpack } from '../format/codec.ts'
import { SHARED } from '../format/names.ts'
import type { Cells } from '../mailbox/shared-values.ts'
import { jobMailbox } from './entries/jobs.ts'
import type { Job } from './worker.ts'

/** The flows that a worker has, with their versions, and by name their tasks and its jobs. */
type Abilities = Map<string, number>

type Roster = Map<string, { readonly until: number; readonly abilities: Abilities }>

const LISTED_MS = 10_000
const RENEW_AFTER_MS = 3000

export function abilitiesOf(flows: ReadonlyMap<string, AnyStateMachine>, jobs: ReadonlyMap<string, Job>): Abilities {
  const abilities: Abilities = new Map([...jobs].map(([name, { schedule }]) => [`${jobMailbox(name)} ${schedule}`, 1]))
  const add = (machine: AnyStateMachine, path: string, above: readonly AnyStateMachine[]): void => {
    abilities.set(machine.id, flowSettingsOf(machine).version)
    for (const [src, logic] of childLogicsOf(machine)) {
      if (!isMachine(logic)) abilities.set(`${path} ${src}`, 1)
      else if (!above.includes(logic)) add(logic, `${path} ${src}`, [...above, machine])
    }
  }
  for (const flow of flows.values()) add(flow, flow.id, [])
  return abilities
}

/** Tells a flow that a deploy has just added from one that it has removed: only the first has a live worker. */
export class Peers {
  readonly #id = randomUUID()
  readonly #cells: Cells
  readonly #clock: Clock
  readonly #abilities: Abilities
  #listedAt = Number.NEGATIVE_INFINITY

  constructor(cells: Cells, clock: Clock, abilities: Abilities) {
    this.#cells = cells
    this.#clock = clock
    this.#abilities = abilities
  }

  /** Calls `onMissing` when the list lacks this worker: at first, after a long pause, or as the store has lost its data. */
  async stayListed(onMissing: () => void): Promise<void> {
    const now = this.#clock.now()
    // The store's time can be set back, too.
    if (Math.abs(now - this.#listedAt) < RENEW_AFTER_MS) return
    await this.#change((roster) => {
      if (!roster.has(this.#id)) onMissing()
      roster.set(this.#id, { until: now + LISTED_MS, abilities: this.#abilities })
    })
    this.#listedAt = now
  }

  async leave(): Promise<void> {
    if (this.#listedAt > Number.NEGATIVE_INFINITY) await this.#change((roster) => roster.delete(this.#id))
  }

  async anyRuns(name: string, version: number): Promise<boolean> {
    const roster = this.#live((await this.#cells.get(SHARED.workers)).value)
    return [...roster].some(([id, { abilities }]) => id !== this.#id && (abilities.get(name) ?? 0) >= version)
  }

  async #change(edit: (roster: Roster) => unknown): Promise<void> {
    await this.#cells.change(SHARED.workers, ({ value }) => {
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
