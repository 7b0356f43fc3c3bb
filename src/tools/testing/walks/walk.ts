import { CheckFailure } from '../dialogue/failure.ts'
import type { ChatKind } from '../dialogue/participants.ts'
import { Impossible, Player } from '../dialogue/player.ts'
import type { Dialogue, DialogueStep } from '../dialogue/step.ts'
import { StepChecker } from '../dialogue/step-checker.ts'
import { checkInteger } from '../emulator/checks.ts'
import { type Opening, openingsOf } from '../generated/openings.ts'
import { type BotSource, type GeneratedTestOptions, type Subject, subjectOf } from '../generated/options.ts'
import { TaskOracle } from '../model/task-results.ts'
import { type Intent, pressableIn, stepsFor, WEIGHTS } from './intents.ts'
import { shrink } from './shrink.ts'

/** The options of generated tests, and these. */
export interface WalkOptions<Services = unknown> extends GeneratedTestOptions<Services> {
  /** The same seed takes the same walks. Default: 1. */
  readonly seed?: number
  /** Default: 25. */
  readonly walks?: number
  /** The most steps in a walk. Default: 40. */
  readonly steps?: number
  /** Default: 3. */
  readonly users?: number
}

interface Failed {
  readonly place: ChatKind
  readonly steps: Dialogue
  readonly failure: CheckFailure
}

type Perform = (step: DialogueStep) => Promise<void>

/** When steps have been taken away, the keyboard of an outdated press has another number. */
function withKeyboard(player: Player, step: DialogueStep): DialogueStep {
  if (!('presses' in step) || step.shown === undefined) return step
  const { id } = player.participants.person(step.by).chat
  const fitting = player.keyboards.flatMap((it, shown) =>
    it.chat.id === id && pressableIn(it).includes(step.presses) ? shown : [],
  )
  return fitting.includes(step.shown) ? step : { ...step, shown: fitting[0] ?? -1 }
}

function walk(
  subject: Subject,
  place: ChatKind,
  lead: (player: Player, perform: Perform) => Promise<void>,
): Promise<Failed | undefined> {
  return Player.run(subject, place, async (player) => {
    const checker = new StepChecker(player, subject.options)
    const perform: Perform = async (step) => {
      try {
        await checker.checkStep(await player.perform(withKeyboard(player, step)))
      } catch (error) {
        if (!(error instanceof Impossible)) throw error
      }
    }
    try {
      await lead(player, perform)
      if (player.recording.steps.at(-1)?.hurried) await perform({ waits: 0 })
      return undefined
    } catch (failure) {
      if (failure instanceof CheckFailure) return { place, failure, steps: player.recording.steps }
      throw failure
    }
  })
}

/** The check, and for an error the line that threw it, so that shrinking does not drift to another fault. */
const faultOf = ({ failure: { check, cause } }: Failed): string =>
  `${check} ${check === 'error' && /^\s+at .*/m.exec(Object(cause).stack ?? '')?.[0]}`

async function loadFastCheck(): Promise<typeof import('fast-check')> {
  try {
    return await import('fast-check')
  } catch (cause) {
    throw new Error('Random walks need the package fast-check. Run: npm install --save-dev fast-check', { cause })
  }
}

/**
 * Lets several users loose on a bot, with outdated buttons, wrong media, time jumps and restarts. It rejects with the
 * shortest dialogue that it can find for the first failure. Needs the package `fast-check`.
 *
 * @example
 * test('random walks', () => walkRandomly(bot, { seed: 7 }))
 */
export async function walkRandomly<Services>(
  bot: BotSource<Services>,
  options: WalkOptions<NoInfer<Services>> = {},
): Promise<{ readonly walks: number; readonly steps: number }> {
  const { seed = 1, walks = 25, steps: length = 40, users = 3 } = options
  const subject = subjectOf('walkRandomly()', bot, options, ['seed', 'walks', 'steps', 'users'])
  checkInteger('The option "seed"', seed, Number.MIN_SAFE_INTEGER)
  for (const [name, count] of Object.entries({ walks, steps: length, users }))
    checkInteger(`The option "${name}"`, count, 1)
  const fc = await loadFastCheck()
  const openings: Opening[] = []
  for (const flow of subject.flows) openings.push(...(await openingsOf(subject, flow)))
  const field = { subject, openings, oracle: new TaskOracle(subject.options.tasks) }
  const kinds = Object.entries(WEIGHTS).flatMap(([kind, weight]) =>
    Array<Intent['kind']>(weight).fill(kind as Intent['kind']),
  )
  const intent = fc.record({
    kind: fc.constantFrom(...kinds),
    // The first user does most, and so gets deep into a flow.
    by: fc.nat(2 * users - 1).map((number) => (number < users ? number : 0)),
    pick: fc.nat(2 ** 20),
    hurried: fc.nat(7).map((number) => number === 7),
  })
  const places = fc.constantFrom<ChatKind>(
    ...(openings.length > 0 ? openings.map(({ place }) => place) : ['private' as const]),
  )
  const plans = fc.tuple(places, fc.array(intent, { minLength: length >> 1, maxLength: length, size: 'max' }))
  let steps = 0
  for (const [index, [place, intents]] of fc.sample(plans, { seed, numRuns: walks, unbiased: true }).entries()) {
    const failed = await walk(subject, place, async (player, perform) => {
      for (const next of intents) for (const step of await stepsFor(field, player, next)) await perform(step)
      steps += player.recording.steps.length
    })
    if (!failed) continue
    // Steps, and not intents, are shrunk: taking an intent away changes what all later ones mean.
    const { failure, steps: shortest } = await shrink(failed, async (candidate) => {
      const again = await walk(subject, place, async (_player, perform) => {
        for (const step of candidate) await perform(step)
      })
      return again && faultOf(again) === faultOf(failed) && again.steps.length <= candidate.length ? again : undefined
    })
    failure.message += `\n\nFound in walk ${index + 1} of seed ${seed}, and shrunk from ${failed.steps.length} steps to ${shortest.length}.`
    throw failure
  }
  return { walks, steps }
}
