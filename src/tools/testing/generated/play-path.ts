import { CONVERSATION } from '../../../routing/dispatch/dispatcher.ts'
import type { Check } from '../chart/allowances.ts'
import { catalogOf } from '../chart/catalog.ts'
import { abridged } from '../dialogue/narration.ts'
import { Impossible, Player, type StepResult } from '../dialogue/player.ts'
import { type DialogueStep, describeStep } from '../dialogue/step.ts'
import { StepChecker, statesOf } from '../dialogue/step-checker.ts'
import { startIn } from './openings.ts'
import type { Subject } from './options.ts'
import type { Path } from './plan.ts'
import { ReferenceRun } from './reference-run.ts'

type Mishap = 'restart' | 'redelivery' | 'repeatable'

const ADVICE: Record<Mishap, string> = {
  restart:
    'With a restart after every step the dialogue differs. Keep what a conversation knows in its context or in stored data, and not in variables.',
  redelivery: 'With every update delivered twice the dialogue differs.',
  repeatable:
    "The same dialogue differs from one run to the next. Take the time from currentChat().now, random values from services or tasks, and keep no state in variables. If it is meant so, allow the check 'repeatable'.",
}

/** The dialogue's lines when it is played again, with these mishaps at every step. */
function replay(
  subject: Subject,
  { recording: { place, steps } }: Player,
  mishaps: readonly Mishap[],
): Promise<string[]> {
  return Player.run(subject, place, async (player) => {
    player.rig.emulator.updates.twice = mishaps.includes('redelivery')
    try {
      for (const step of steps) {
        await player.perform(step)
        if (mishaps.includes('restart')) await player.restart()
      }
    } catch (error) {
      if (!(error instanceof Impossible)) throw error
      return [...player.narration.lines, error.message]
    }
    // Whatever the last restart has set off belongs to the dialogue too.
    player.narration.listen()
    return player.narration.lines
  })
}

async function compareReplays(
  subject: Subject,
  player: Player,
  checker: StepChecker,
  states: readonly string[],
): Promise<void> {
  const { lines } = player.narration
  const differenceWith = async (mishap: Mishap, ...more: Mishap[]): Promise<string | undefined> => {
    const other = await replay(subject, player, [mishap, ...more])
    const index = (other.length > lines.length ? other : lines).findIndex((_, at) => lines[at] !== other[at])
    const show = (line: string | undefined): string => abridged(line ?? '(nothing)')
    return index < 0
      ? undefined
      : `${ADVICE[mishap]}\n  Line ${index + 1} was: ${show(lines[index])}\n  and then was: ${show(other[index])}`
  }
  const withBoth = await differenceWith('restart', 'redelivery')
  if (withBoth === undefined) return
  // Only now is it worth the time to find out which is to blame.
  const unprovoked = await differenceWith('repeatable')
  if (unprovoked !== undefined) return checker.complain('repeatable', states, unprovoked)
  const withRedelivery = await differenceWith('redelivery')
  checker.complain(withRedelivery === undefined ? 'restart' : 'redelivery', states, withRedelivery ?? withBoth)
}

/** Plays a path with every check, and adds the parts of the flow that really ran to `covered`. */
export function playPath(subject: Subject, { flow, opening, edges, trap }: Path, covered: Set<number>): Promise<void> {
  return Player.run(subject, opening.place, async (player) => {
    const checker = new StepChecker(player, subject.options)
    let last: StepResult | undefined
    const states = (): string[] => [...statesOf(last?.before ?? last?.after), flow.id]
    const complain = (check: Check, message: string): void => checker.complain(check, states(), message)
    const play = async (step: DialogueStep): Promise<StepResult | undefined> => {
      try {
        last = await player.perform(step)
      } catch (error) {
        if (!(error instanceof Impossible)) throw error
        return void complain('prediction', `By the chart ${describeStep(step)} comes next. ${error.message}`)
      }
      for (const report of last.turns.flatMap(({ conversations }) => conversations))
        if (report.flow.id === flow.id)
          for (const part of catalogOf(report.flow).coveredBy(report.transitions, report.snapshot)) covered.add(part)
      await checker.checkStep(last)
      return last
    }

    for (const step of opening.steps) if (!(await play(step))) return
    const start = last && startIn(last, flow)
    if (!last || !start || !opening.beginning) {
      const route = last?.turns.at(-1)?.route ?? 'no route'
      if (!last?.turns.some(({ failure }) => failure))
        complain('prediction', `These steps do not start the flow. The last went to: ${route}.`)
      return
    }
    const reference = new ReferenceRun(opening.beginning.setting, start, last)
    const compare = async (stepResult: StepResult): Promise<boolean> => {
      const mismatch = await reference.mismatch(player, stepResult)
      if (mismatch !== undefined) complain('prediction', mismatch)
      return mismatch === undefined
    }
    let isOnCourse = await compare(last)
    for (const { move } of edges) {
      const stepResult = isOnCourse ? await play(move.step) : undefined
      if (!stepResult) break
      // What the flow lets pass is the handlers' to deal with, and they may well start or end flows.
      const isPassed = reference.follow(stepResult)
      if (isPassed && 'presses' in move.step && move.rank === 'probe')
        complain(
          'unhandled-button',
          `The button [${move.step.presses}] is on offer, and no active state takes it. Add a transition, or correct its name.`,
        )
      if (
        isPassed &&
        stepResult.turns.some(({ route, conversations }) => route !== CONVERSATION && conversations.length > 0)
      )
        break
      isOnCourse = (await compare(stepResult)) && !reference.failure
      // The bot threw too, and that was allowed. Its turn reports no transitions.
      if (reference.failure && stepResult.turns.some(({ failure }) => failure))
        for (const part of catalogOf(flow).numbersOf(reference.failure.transitions)) covered.add(part)
    }
    if (trap) {
      const message =
        'Nothing that the user does from here on ends the conversation, not even /cancel. Lead "cancel" to a final state, or give the flow "expireAfter".'
      checker.complain('no-way-out', trap.states, message)
    }
    await compareReplays(subject, player, checker, states())
  })
}
