import { setTimeout as pause } from 'node:timers/promises'
import { expect, onTestFinished } from 'vitest'
import type { Claim, Store } from '../../src/store/contract.ts'
import { eventually, numbered, type Opened, open } from './harness.ts'

const NAMES = numbered(48)

/** Two workers that move each entry to its mailbox's outbox, repeating whatever fails, as the runtime does. */
export async function startTraffic(store: Store) {
  const intake = await open(store)
  const options = { namespace: intake.namespace, leaseMs: 1000 }
  const workers = await Promise.all([open(store, options), open(store, options)])
  const problems: string[] = []
  let running = true
  let rounds = 0

  async function insist<T>(attempt: () => Promise<T>): Promise<T | undefined> {
    while (running) {
      try {
        return await attempt()
      } catch (error) {
        if (!String(error).includes('Cannot reach Redis')) problems.push(String(error))
        await pause(20)
      }
    }
    return undefined
  }

  async function work(worker: Opened): Promise<void> {
    const serve = ({ lease, entries }: Claim) =>
      insist(() =>
        worker.commit(lease, { consumed: entries.length, outbox: entries, pauseOutbox: true, release: 'now' }),
      )
    while (running) {
      await insist(worker.sweep)
      const claimed = await insist(() => worker.claim('chat', 20))
      await Promise.all([...(claimed?.claims.map(serve) ?? []), pause(30)])
    }
  }

  const loops = workers.map(work)
  onTestFinished(async () => {
    running = false
    await Promise.all(loops)
  })

  return {
    intake,
    /** Appends the next entry to each mailbox. */
    async send(): Promise<void> {
      const round = rounds++
      const appends = NAMES.map((mailbox, i) => ({ mailbox, entry: String(round), id: round * NAMES.length + i }))
      await insist(() => intake.append(appends))
    },
    /** Waits until each entry has been moved once, in order. */
    async verify(): Promise<void> {
      await eventually(async () => {
        const all = await Promise.all(NAMES.map((name) => intake.contents(name)))
        expect(all).toEqual(NAMES.map(() => ({ inbox: [], outbox: numbered(rounds), records: new Map() })))
      })
      expect(problems).toEqual([])
    },
    /** Closes a worker that holds a task in every shard for an hour, and waits until they have all been freed. */
    async verifyTakeOver(): Promise<void> {
      running = false
      await Promise.all(loops)
      const [leaving, staying] = workers
      await intake.append(NAMES.map((name) => ({ mailbox: `task:${name}`, entry: 'x' })))
      let held = 0
      await eventually(async () => {
        await leaving.sweep()
        const { claims } = await leaving.claim('task', 100)
        held += (await Promise.all(claims.map(({ lease }) => leaving.commit(lease, { leaseMs: 3_600_000 })))).length
        expect(held).toBe(NAMES.length)
      })
      await leaving.sweep()
      await leaving.close()
      await eventually(async () => {
        await staying.sweep()
        expect((await staying.backlog()).waiting).toBe(NAMES.length)
      })
    },
  }
}
