import type { Update } from 'grammy/types'
import type { Engine } from '../engine/engine.ts'
import { TurnContext } from '../engine/turn/context.ts'
import { Mailbox } from '../kernel/mailbox.ts'
import type { CompiledRoutes, Explanation } from '../routing/index.ts'
import { type Store, StoreMissing } from '../store/contract.ts'
import { sqliteStore } from '../store/sqlite/index.ts'
import { locate } from '../telegram/intake/receive.ts'
import { prepare } from '../telegram/updates/update.ts'
import { type Definition, Runtime } from './runtime.ts'

/** A bot that is not running is explained by a run of its own, which creates no store and leaves its routes open. */
export async function explainUpdate(
  definition: Definition,
  current: Runtime | undefined,
  update: Update,
): Promise<Explanation> {
  if (current?.state !== 'stopped' && current?.kernel)
    return explainOn(await current.engine(), definition.routes(), update)
  const explainWith = async (store: Store | undefined, storeMustExist?: true): Promise<Explanation> => {
    const runtime = new Runtime(definition, { settings: { store, plugins: [] }, storeMustExist })
    try {
      return await explainOn(await runtime.engine(), definition.routes(), update)
    } finally {
      await runtime.halt(false)
    }
  }
  return explainWith(definition.settings.store, true).catch((error) => {
    if (error instanceof StoreMissing) return explainWith(sqliteStore(':memory:'))
    throw error
  })
}

/** Takes an update as far as routing's decision, on a mailbox that is only read and a turn that is thrown away. */
async function explainOn(engine: Engine, routes: CompiledRoutes, update: Update): Promise<Explanation> {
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
  const box = new Mailbox(engine.kernel, claim, 0)
  box.abandon()
  const turn = new TurnContext(engine, box, address)
  await prepare(turn, { kind: 'update', update, at: turn.now })
  return routes.explain(turn)
}
