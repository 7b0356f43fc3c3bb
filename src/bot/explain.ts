import type { Update } from 'grammy/types'
import { locate } from '../intake/locate.ts'
import { Mailbox } from '../mailbox/mailbox.ts'
import type { CompiledRoutes, Explanation } from '../routing/index.ts'
import { prepare } from '../runtime/entries/update.ts'
import { rehearsalHost } from '../runtime/turn/host.ts'
import { RunningTurn } from '../runtime/turn/running-turn.ts'
import type { Worker } from '../runtime/worker.ts'

/** Takes an update as far as routing's decision, on a mailbox that is only read and a turn that is thrown away. */
export async function explainUpdate(worker: Worker, routes: CompiledRoutes, update: Update): Promise<Explanation> {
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
