import type { Update } from 'grammy/types'
import type { Address } from '../../address.ts'
import { Changes } from '../../kernel/changes.ts'
import type { ChatSession } from '../../kernel/chat-session.ts'
import { TurnRestart } from '../../kernel/errors.ts'
import { LockBusy } from '../../kernel/locks/locks.ts'
import { waitFor } from '../../kernel/locks/wait.ts'
import { Unresumable } from '../conversation/open.ts'
import type { Engine } from '../engine.ts'
import type { TurnCause } from '../reports.ts'
import { TurnContext } from './context.ts'
import { checkBytes } from './limits.ts'
import { logFields, spanFields, turnReport } from './report.ts'
import { setAside } from './set-aside.ts'
import { OutboxStalled, TurnSlot } from './slot.ts'

/** What to do in a turn. It may be run more than once, each time on a fresh turn. */
export interface TurnHandler {
  readonly cause: TurnCause
  readonly address: Address | undefined
  readonly update?: Update
  /** The span that caused it. */
  readonly trace?: string
  /** When it could first have run. */
  since?: number
  /** What the dead letter replays, where that is not the entry itself. */
  replay?: string
  run(turn: TurnContext): Promise<void> | void
  /** After a failure, on the turn that runs the error handlers: what must change even so. */
  onRollback?(turn: TurnContext): Promise<void> | void
}

interface Attempt {
  readonly turn: TurnContext
  readonly failure?: { readonly error: unknown }
}

/** Runs the head of the inbox as a turn, and keeps a failure within it. The entry stays when it has to run again. */
export async function runTurn(
  engine: Engine,
  session: ChatSession,
  handler: TurnHandler,
  entry: string,
): Promise<void> {
  const { box, kernel, locks, crash } = session
  try {
    if (session.drainsFirst) await session.drain((event) => session.scope.waitFor(event))
    session.drainsFirst = false
    const first = await attempt(engine, session, handler, crash ? () => Promise.reject(crash) : handler.run)
    if (!first.failure) return finishTurn(session, handler, first.turn, first)
    const { error } = first.failure
    if (!box.held || error instanceof TurnRestart) throw error
    if (error instanceof Unresumable) return await setAsideTurn(session, handler, first.turn, error)
    const fields = { ...logFields(first.turn), cause: handler.cause }
    const letter = kernel.deadLetters.create({
      kind: crash ? 'crash' : 'turn',
      mailbox: box.name,
      entry,
      error,
      fields,
    })
    const turn = await recover(session, handler, first.turn, error)
    turn.draft.deadLetter({ ...letter, entry: handler.replay ?? entry })
    finishTurn(session, handler, turn, first)
  } catch (error) {
    if (error instanceof OutboxStalled) session.drainsFirst = true
    if (error instanceof LockBusy) {
      box.apply(waitFor(locks.wanted, kernel.clock.now()))
      locks.wanted.clear()
    }
    if (locks.holdsAny) box.apply(new Changes().unlock(locks.surrender()))
    if (box.held) throw error
  }
}

async function attempt(
  engine: Engine,
  session: ChatSession,
  handler: TurnHandler,
  run: TurnHandler['run'],
): Promise<Attempt> {
  const { box, locks, sender } = session
  const { reporter, kernel } = engine
  const slot = new TurnSlot(session, engine.turnSlots)
  const waiting = slot.acquire()
  if (waiting) await waiting
  const span = reporter.tracer?.('statechat.turn', handler.trace)
  const turn = new TurnContext(engine, box, handler.address, slot, span?.carrier)
  const begin = (): Promise<void> | void =>
    locks.wanted.size > 0 ? lockAll(turn, locks.wanted).then(() => run(turn)) : run(turn)
  try {
    if (!box.held) throw new TurnRestart('The chat has gone to another worker.')
    const running = span ? span.run(begin) : begin()
    if (running) await slot.limit(running)
    turn.saveConversations()
    slot.release()
    checkBytes(turn.draft.texts(), 'The turn', kernel.limits)
    const noRoom = box.outboxPaused && turn.draft.hasCalls && (await sender.reserve(turn.draft))
    if (noRoom) throw noRoom
    span?.end(spanFields(handler, turn))
    return { turn }
  } catch (error) {
    slot.abort(error)
    span?.end(spanFields(handler, turn), reporter.summarise(error))
    return { turn, failure: { error } }
  }
}

async function lockAll(turn: TurnContext, keys: Iterable<string>): Promise<void> {
  for (const key of [...keys].sort()) await turn.lock(key)
}

/** Runs the error handlers on a fresh turn. If they fail too, only what `onRollback` changes is kept. */
async function recover(
  session: ChatSession,
  handler: TurnHandler,
  failed: TurnContext,
  error: unknown,
): Promise<TurnContext> {
  const { engine } = failed
  const rollBack = async (turn: TurnContext): Promise<void> => {
    turn.takeOverFrom(failed)
    await handler.onRollback?.(turn)
  }
  const handle = async (turn: TurnContext): Promise<void> => {
    await rollBack(turn)
    await turn.load()
    await engine.routes.recover(turn, error, failed)
  }
  // An error handler may be what has been killing the worker.
  for (const run of session.crash ? [rollBack] : [handle, rollBack]) {
    const { turn, failure } = await attempt(engine, session, handler, run)
    if (!failure) return turn
    if (failure.error instanceof TurnRestart || !turn.box.held) throw failure.error
    engine.reporter.problem('error-handler', 'An error handler threw', failure.error, logFields(failed))
  }
  return (await attempt(engine, session, handler, (turn) => turn.takeOverFrom(failed))).turn
}

async function setAsideTurn(
  session: ChatSession,
  handler: TurnHandler,
  failed: TurnContext,
  error: Unresumable,
): Promise<void> {
  const { turn, failure } = await attempt(failed.engine, session, handler, (turn) => {
    turn.takeOverFrom(failed)
    return setAside(turn, error)
  })
  if (failure) throw failure.error
  // Text in a private chat was an answer to the conversation that is gone. Anything else runs again without it.
  if (failed.event?.type === 'text' && (handler.address?.chatId ?? 0) > 0) turn.box.consume()
  turn.box.apply(turn.draft.unlock(session.locks.surrender(turn.draft.sharedWrites)).close())
}

/** Puts `turn` in place of the entry. After a failure it is that of the error handlers, and not the first. */
function finishTurn(session: ChatSession, handler: TurnHandler, turn: TurnContext, first: Attempt): void {
  const { locks, sender } = session
  const { draft, engine } = turn
  const { reporter } = engine
  turn.settleAnswers()
  session.finish(draft.unlock(locks.surrender(draft.sharedWrites)).close(draft.answers.length > 0 && sender.stalled))
  if (locks.wanted.size > 0) locks.wanted.clear()
  if (reporter.logsTurns) reporter.log.debug({ ...logFields(first.turn), cause: handler.cause }, 'Turn')
  if (engine.watchesTurns) {
    const report = turnReport(handler, turn, first.turn, first.failure)
    session.onCommit(() => reporter.tell((observer) => observer.turn?.(report)))
  }
  for (const { live } of turn.opened) live.dispose()
}
