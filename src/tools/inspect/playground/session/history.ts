import type { Update } from 'grammy/types'
import type { StoreImage } from '../../../../store/sqlite/image.ts'
import type { ChatKind, Standing, TurnView } from '../view.ts'
import type { Replay } from './actions.ts'
import type { Player } from './people.ts'

const MAX_TURNS = 200
const MAX_CHECKPOINT_BYTES = 256 * 1024 * 1024

export type AuthorAction =
  | { readonly type: 'act'; readonly player: Player; readonly place: ChatKind; readonly replay: Replay }
  | { readonly type: 'join'; readonly player: Player }
  | { readonly type: 'advance' | 'crash' }

/** One thing that the author did. */
export interface HistoryEntry {
  readonly action: AuthorAction
  readonly at: number
  /** The bot's texts just before it, by chat. Undefined while the bot was down, and so behind. */
  readonly replies: ReadonlyMap<number, readonly string[]> | undefined
}

/** The whole playground at one moment. */
export interface Checkpoint {
  readonly at: number
  readonly emulator: Uint8Array
  readonly image: StoreImage | undefined
  /** Taken from the emulator, and perhaps not yet stored. */
  readonly backlog: readonly Update[]
  readonly players: readonly Player[]
  readonly standing: Standing
}

/** What has happened so far, and the moments that one can go back to. */
export class History {
  turns: readonly TurnView[] = []
  steps: readonly HistoryEntry[] = []
  readonly start: Checkpoint
  readonly #checkpoints = new Map<number, { readonly checkpoint: Checkpoint; readonly steps: number }>()
  #lastId = 0
  #lastMarked = 0

  constructor(start: Checkpoint) {
    this.start = start
  }

  get checkpoints(): number[] {
    return [...this.#checkpoints.keys()]
  }

  addTurn(turn: Omit<TurnView, 'id'>): void {
    this.turns = [...this.turns, { ...turn, id: ++this.#lastId }].slice(-MAX_TURNS)
  }

  addStep(step: HistoryEntry): void {
    this.steps = [...this.steps, step]
  }

  /** Makes the latest turn one to go back to, unless it has been made one before. */
  mark(take: () => Checkpoint): void {
    if (this.#lastMarked === this.#lastId) return
    this.#lastMarked = this.#lastId
    this.#checkpoints.set(this.#lastId, { checkpoint: take(), steps: this.steps.length })
    let bytes = 0
    for (const [id, { checkpoint }] of [...this.#checkpoints].reverse()) {
      bytes += checkpoint.emulator.length
      if (bytes > MAX_CHECKPOINT_BYTES || id < (this.turns[0]?.id ?? 0)) this.#checkpoints.delete(id)
    }
  }

  /** Gives the way back to the moment after a turn, or with none, to the start. It forgets all that came later. */
  wayBackTo(turn: number | undefined): () => Checkpoint {
    const found = turn === undefined ? { checkpoint: this.start, steps: 0 } : this.#checkpoints.get(turn)
    if (!found)
      throw new RangeError(`Turn ${turn} is not kept. Go back to one of ${this.checkpoints.join(', ') || 'none'}.`)
    return () => {
      const last = turn ?? 0
      this.turns = this.turns.filter(({ id }) => id <= last)
      this.steps = this.steps.slice(0, found.steps)
      this.#lastMarked = this.#lastId
      for (const id of this.checkpoints) if (id > last) this.#checkpoints.delete(id)
      return found.checkpoint
    }
  }
}
