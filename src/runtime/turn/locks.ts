import { type Entry, sealEntry, type Unlock } from '../../format/entry.ts'
import { unsealOrSkip } from '../../format/envelope.ts'
import type { Mailbox } from '../../mailbox/mailbox.ts'
import type { Cell } from '../../mailbox/shared-values.ts'
import { TurnRestart } from '../../routing/turn.ts'
import type { Worker } from '../worker.ts'

const LONGEST_LOOK_MS = 250
const NUDGE_AFTER_MS = 1000

/** Waits for something while giving up the turn's slot. Rejects when the turn is over. */
export type Pause = <Result>(event: Promise<Result>) => Promise<Result>

/** The shared values that one entry has locked. */
export class Locks {
  /** Keys that an earlier try needed. Locking them first, in order, avoids that try's deadlock. */
  readonly wanted = new Set<string>()
  readonly #worker: Worker
  readonly #box: Pick<Mailbox, 'name' | 'inbox'>
  readonly #held = new Map<string, Cell>()

  constructor(worker: Worker, box: Pick<Mailbox, 'name' | 'inbox'>) {
    this.#worker = worker
    this.#box = box
  }

  /** For a turn that is thrown away: it reads shared values, and locks nothing. */
  static none(worker: Worker): Locks {
    const locks = new Locks(worker, { name: '', inbox: [] })
    locks.acquire = (key) => worker.cells.get(key)
    locks.holds = () => true
    return locks
  }

  holds(key: string): boolean {
    return this.#held.has(key)
  }

  async acquire(key: string, pause: Pause): Promise<Cell> {
    const held = this.#held.get(key)
    if (held) return held
    const { cells, clock } = this.#worker
    let nudgeAt = clock.now() + NUDGE_AFTER_MS
    for (let lookMs = 5; ; lookMs = Math.min(LONGEST_LOOK_MS, lookMs * 2)) {
      const cell = await cells.tryLock(key, this.#box.name)
      const { id, mailbox } = cell.lock as NonNullable<Cell['lock']>
      if (mailbox === this.#box.name) {
        this.#held.set(key, cell)
        return cell
      }
      // Only waiting in the order of the keys can never close a circle.
      if ([...this.#held.keys()].some((other) => other > key)) {
        for (const needed of [...this.#held.keys(), key]) this.wanted.add(needed)
        throw new TurnRestart('Another chat holds a lock that this turn needs.')
      }
      if (clock.now() >= nudgeAt) {
        nudgeAt = clock.now() + NUDGE_AFTER_MS
        await this.#adoptStrays()
        await this.#worker.post([{ mailbox, entry: sealEntry({ kind: 'unlock', key }), id: `unlock:${id}` }])
      }
      await pause(cells.woken(key, lookMs))
    }
  }

  /** A lock left by a try that never committed may be what the other chat waits for, with its nudge stuck behind us. */
  async #adoptStrays(): Promise<void> {
    for (const entry of this.#box.inbox.map((text) => unsealOrSkip<Entry>(text))) {
      if (entry?.kind !== 'unlock' || this.#held.has(entry.key)) continue
      const cell = await this.#worker.cells.get(entry.key)
      if (cell.lock?.mailbox === this.#box.name) this.#held.set(entry.key, cell)
    }
  }

  /** Gives up all locks, as orders for the commit to carry. */
  surrender(writes?: ReadonlyMap<string, Unlock['write']>): Unlock[] {
    if (this.#held.size === 0) return []
    const unlocks = [...this.#held].map(([key, { lock }]) => ({ key, lock: lock?.id ?? '', write: writes?.get(key) }))
    this.#held.clear()
    return unlocks
  }
}
