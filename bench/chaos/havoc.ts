import { setTimeout as pause } from 'node:timers/promises'
import type { BotProcess } from '../../test/support/process.ts'
import type { RedisServer } from '../../test/support/redis.ts'

/** Longer than a lease and a heartbeat, so that the work has moved by the time it ends. */
const LONG_MS = 9000
const GAP_MS = 1500
/** Processes that are loaded ahead, so that a slow machine keeps up the pace of kills. */
const SPARES = 3
const MOST_DEATHS = 5

/** What a worker prints before it blocks its event loop, and for how long it does: past a lease, within a turn's time. */
export const BLOCKING = 'The handler blocks'
export const BLOCK_MS = 8000

export type Blows = Record<'kills' | 'freezes' | 'restarts', number>

/** Keeps a number of workers running, and strikes them and their Redis. */
export class Havoc {
  readonly dealt: Blows = { kills: 0, freezes: 0, restarts: 0 }
  /** The output of each worker that ended without being killed. */
  readonly deaths: string[] = []
  readonly #all = new Set<BotProcess>()
  /** Running, and not frozen. */
  readonly #targets = new Set<BotProcess>()
  readonly #spares: BotProcess[] = []
  /** Four kills in one turn make a dead letter by design, and so long a turn would get them. */
  readonly #sparedUntil = new WeakMap<BotProcess, number>()
  readonly #start: () => BotProcess

  constructor(start: () => BotProcess) {
    this.#start = start
  }

  async addWorker(): Promise<void> {
    while (this.#spares.length <= SPARES) this.#spares.push(this.#start())
    const worker = this.#spares.shift() as BotProcess
    worker.write('Start.')
    worker.onOutput = (text) => {
      if (text.includes(BLOCKING)) this.#sparedUntil.set(worker, Date.now() + BLOCK_MS + GAP_MS)
    }
    this.#all.add(worker)
    void worker.exited.then(({ code, signal }) => {
      if (!this.#all.delete(worker)) return
      this.#targets.delete(worker)
      this.deaths.push(`${signal ?? `exit code ${code}`}\n${worker.output.slice(-4000)}`)
      if (this.deaths.length < MOST_DEATHS) void this.addWorker()
    })
    // One that fails to start is among the deaths.
    await worker.running().then(
      () => this.#targets.add(worker),
      () => {},
    )
  }

  /** Spreads the blows evenly over one another. They overlap: a kill can fall in a freeze or in an outage. */
  async wreak(
    wanted: Blows & { readonly gap: number },
    redis: RedisServer,
    random: () => number,
    deadline: AbortSignal,
  ): Promise<void> {
    const { dealt } = this
    const repeat = async (kind: keyof Blows, blow: () => Promise<unknown>): Promise<void> => {
      while (dealt[kind] < wanted[kind] && !deadline.aborted && this.deaths.length < MOST_DEATHS) {
        await pause(wanted.gap * (0.5 + random()))
        const isDue = kind === 'kills' || dealt.kills >= (dealt[kind] * wanted.kills) / wanted[kind]
        if (isDue && (await blow()) !== false) dealt[kind]++
      }
    }
    const toWorker = (blow: (worker: BotProcess) => Promise<void>) => async (): Promise<unknown> => {
      const targets = [...this.#targets].filter((target) => (this.#sparedUntil.get(target) ?? 0) < Date.now())
      const worker = targets[Math.floor(random() * targets.length)]
      return worker !== undefined && this.#targets.delete(worker) && blow(worker)
    }
    const kill = toWorker(async (worker) => {
      this.#all.delete(worker)
      await worker.kill()
      await this.addWorker()
    })
    const freeze = toWorker(async (worker) => {
      worker.freeze()
      await pause(LONG_MS)
      worker.thaw()
      // Time to do harm, if it can.
      await pause(GAP_MS)
      this.#targets.add(worker)
    })
    const restart = async (): Promise<void> => {
      await redis.kill()
      await pause(dealt.restarts % 4 === 3 ? LONG_MS : random() * GAP_MS)
      await redis.restart()
    }
    await Promise.all([repeat('kills', kill), repeat('freezes', freeze), repeat('restarts', restart)])
  }

  async stop(): Promise<void> {
    const workers = [...this.#all, ...this.#spares]
    this.#all.clear()
    await Promise.all(workers.map((worker) => worker.kill()))
  }
}
