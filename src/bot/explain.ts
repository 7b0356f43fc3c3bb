import type { Update } from 'grammy/types'
import { locate } from '../intake/locate.ts'
import { Mailbox } from '../mailbox/mailbox.ts'
import type { CompiledRoutes, Explanation } from '../routing/index.ts'
import { prepare } from '../runtime/entries/update.ts'
import { rehearsalHost } from '../runtime/turn/host.ts'
import { RunningTurn } from '../runtime/turn/running-turn.ts'
import type { Worker } from '../runtime/worker.ts'
import { type Store, StoreMissing } from '../store/contract.ts'
import { sqliteStore } from '../store/sqlite/index.ts'
import { type Definition, Launch } from './launch.ts'

/** A bot that is not running is explained by a run of its own, which creates no store and leaves its routes open. */
export async function explainUpdate(
  definition: Definition,
  current: Launch | undefined,
  update: Update,
): Promise<Explanation> {
  const running = current?.state !== 'stopped' && current?.station.runtime
  if (running) return explainOn(running.worker, definition.routes(), update)
  const explainWith = async (store: Store | undefined, storeMustExist?: true): Promise<Explanation> => {
    const launch = new Launch(definition, { settings: { store, plugins: [] }, storeMustExist, dryRun: true })
    try {
      const { worker } = await launch.runtime()
      return await explainOn(worker, definition.routes(), update)
    } finally {
      await launch.halt(false)
    }
  }
  return explainWith(definition.settings.store, true).catch((error) => {
    if (error instanceof StoreMissing) return explainWith(sqliteStore(':memory:'))
    throw error
  })
}

/** Takes an update as far as routing's decision, on a mailbox that is only read and a turn that is thrown away. */
async function explainOn(worker: Worker, routes: CompiledRoutes, update: Update): Promise<Explanation> {
  const { mailbox, address } = locate(update)
  const claim = {
    lease: { mailbox },
    entries: [],
    outbox: [],
    outboxLength: 0,
    outboxPaused: false,
    records: undefined,
    recovered: false,
  }
  const box = new Mailbox(worker, claim, worker.clock.now())
  box.abandon()
  const turn = new RunningTurn(rehearsalHost(worker, box), address)
  try {
    await prepare(turn, { kind: 'update', update, at: turn.now })
    return await routes.explain(turn)
  } finally {
    turn.finish()
  }
}
