import type { TurnReport } from '../../observe/reports.ts'
import { TurnRestart } from '../../routing/turn.ts'
import { Unresumable } from '../conversation/open.ts'
import { setAside } from '../conversation/set-aside.ts'
import { LockBusy, Locks } from '../locks/locks.ts'
import { waitFor } from '../locks/wait.ts'
import { Draft } from './draft.ts'
import { checkTurnBytes, reserveOutbox } from './limits.ts'
import type { Play } from './play.ts'
import { logFields, spanFields, turnReport } from './report.ts'
import { RunningTurn } from './running-turn.ts'
import { OutboxStalled, Seat, type Stage } from './seat.ts'

/** Runs one chat's turns, and keeps each failure within its turn. */
export class TurnRunner {
  /** Reports on turns whose changes are staged. The session passes them on once those are committed. */
  readonly reports: TurnReport[] = []
  readonly #stage: Stage
  readonly #locks: Locks
  #seat: Seat | undefined
  #drainsFirst = false
  #crash: Error | undefined

  constructor(stage: Stage) {
    this.#stage = stage
    this.#locks = new Locks(stage.worker, stage.box)
  }

  interrupt(reason: unknown): void {
    this.#seat?.interrupt(reason)
  }

  /** The next turn begins by taking these locks, which its mailbox has been given. */
  lockFirst(keys: readonly string[]): void {
    for (const key of keys) this.#locks.wanted.add(key)
  }

  /** The turn that `handle` leads to is not run. It fails with this error, so that what follows it still comes. */
  async failing(crash: Error, handle: () => Promise<void> | void): Promise<void> {
    this.#crash = crash
    try {
      await handle()
    } finally {
      this.#crash = undefined
    }
  }

  /** Plays the head of the inbox. It stays there when the turn has to run again. */
  async take(play: Play, entry: string): Promise<void> {
    const { box, worker } = this.#stage
    try {
      if (this.#drainsFirst) await this.#drain()
      const crash = this.#crash
      const first = await this.#attempt(play, crash ? () => Promise.reject(crash) : play.run)
      if (!first.failure) return this.#conclude(play, first.turn, first.turn, undefined)
      const { error } = first.failure
      if (!box.held || error instanceof TurnRestart) throw error
      if (error instanceof Unresumable) return await this.#setAside(play, first.turn, error)
      const fields = { ...logFields(first.turn), cause: play.cause }
      const letter = worker.deadLetters.create({
        kind: crash ? 'crash' : 'turn',
        mailbox: box.name,
        entry,
        error,
        fields,
      })
      const turn = await this.#recover(play, first.turn, error)
      turn.draft.deadLetter({ ...letter, entry: play.replay ?? entry })
      this.#conclude(play, turn, first.turn, first.failure)
    } catch (error) {
      const unlocks = this.#locks.surrender()
      if (error instanceof OutboxStalled) this.#drainsFirst = true
      if (error instanceof LockBusy) {
        box.apply(waitFor(this.#locks.wanted, worker.clock.now()))
        this.#locks.wanted.clear()
      }
      if (unlocks.length > 0) box.apply(new Draft(box.name, worker.clock.now()).unlock(unlocks).close())
      if (box.held) throw error
    }
  }

  async #drain(): Promise<void> {
    const stage = this.#stage
    await stage.drain((event) => stage.strand.waitFor(event))
    this.#drainsFirst = false
  }

  async #attempt(play: Play, run: Play['run']): Promise<{ turn: RunningTurn; failure?: { error: unknown } }> {
    const seat = new Seat(this.#stage, this.#locks)
    this.#seat = seat
    const sitting = seat.sit()
    if (sitting) await sitting
    const turn = new RunningTurn(seat, play.address)
    const { reporter } = turn.worker
    const span = reporter.tracer?.('statechat.turn', play.trace)
    turn.draft.trace = span?.carrier
    const begin = (): Promise<void> | void =>
      this.#locks.wanted.size > 0 ? this.#lockFirst(turn).then(() => run(turn)) : run(turn)
    try {
      if (!this.#stage.box.held) throw new TurnRestart('The chat has gone to another worker.')
      const running = span ? span.run(begin) : begin()
      if (running) await seat.limit(running)
      turn.saveConversations()
      turn.finish()
      checkTurnBytes(turn.worker.limits, turn.draft)
      const noRoom = turn.box.outboxPaused && (await reserveOutbox(turn.worker.limits, turn.box, turn.draft))
      if (noRoom) throw noRoom
      span?.end(spanFields(play, turn))
      return { turn }
    } catch (error) {
      turn.abort(error)
      span?.end(spanFields(play, turn), reporter.summarise(error))
      return { turn, failure: { error } }
    } finally {
      seat.leave()
      this.#seat = undefined
    }
  }

  async #lockFirst(turn: RunningTurn): Promise<void> {
    for (const key of [...this.#locks.wanted].sort()) await turn.lock(key)
  }

  /** Runs the error handlers on a fresh turn. If they fail too, only the play's own amends are kept. */
  async #recover(play: Play, failed: RunningTurn, error: unknown): Promise<RunningTurn> {
    const { worker } = this.#stage
    const amend = async (turn: RunningTurn): Promise<void> => {
      turn.takeOverFrom(failed)
      await play.amend?.(turn)
    }
    const handle = async (turn: RunningTurn): Promise<void> => {
      await amend(turn)
      await turn.load()
      await worker.routes.recover(turn, error, failed)
    }
    // An error handler may be what has been killing the worker.
    for (const run of this.#crash ? [amend] : [handle, amend]) {
      const { turn, failure } = await this.#attempt(play, run)
      if (!failure) return turn
      if (failure.error instanceof TurnRestart || !turn.box.held) throw failure.error
      worker.reporter.problem('error-handler', 'An error handler threw', failure.error, logFields(failed))
    }
    return (await this.#attempt(play, (turn) => turn.takeOverFrom(failed))).turn
  }

  async #setAside(play: Play, failed: RunningTurn, error: Unresumable): Promise<void> {
    const { turn, failure } = await this.#attempt(play, (turn) => {
      turn.takeOverFrom(failed)
      return setAside(turn, error)
    })
    if (failure) throw failure.error
    // Text in a private chat was an answer to the conversation that is gone. Anything else runs again without it.
    if (failed.event?.type === 'text' && (play.address?.chatId ?? 0) > 0) turn.box.consume()
    turn.box.apply(turn.draft.unlock(this.#locks.surrender(turn.draft.sharedWrites)).close())
  }

  /** Stages `turn` in place of the entry. `first` is the turn that played the entry, whether or not it failed. */
  #conclude(play: Play, turn: RunningTurn, first: RunningTurn, failure: TurnReport['failure']): void {
    const { box, worker, outboxStalled } = this.#stage
    turn.settleAnswers()
    box.consume()
    box.apply(turn.draft.unlock(this.#locks.surrender(turn.draft.sharedWrites)).close(outboxStalled))
    if (this.#locks.wanted.size > 0) this.#locks.wanted.clear()
    if (worker.reporter.logsTurns) worker.reporter.log.debug({ ...logFields(first), cause: play.cause }, 'Turn')
    if (worker.reporter.watchesTurns) this.reports.push(turnReport(play, turn, first, failure))
    for (const { live } of turn.opened) live.dispose()
  }
}
