import { statesOfSnapshot } from '../../../engine/actor/internals.ts'
import type { ConversationReport } from '../../../engine/reports.ts'
import type { ProblemKind } from '../../../kernel/reporter.ts'
import { type Allowance, type Check, isAllowed } from '../chart/allowances.ts'
import { activeIn, innermostOf, snapshotsIn } from '../chart/catalog.ts'
import type { EmulatedChat, EmulatorCall } from '../emulator/index.ts'
import { failureIn } from './failure.ts'
import { abridged } from './narration.ts'
import type { Player, StepResult } from './player.ts'
import { type DialogueStep, describeStep, messageOf } from './step.ts'

/** What an assertion sees after a step. */
export interface Moment<Context = unknown> {
  readonly flow: string
  /** The ids of all active states, those of child machines too. */
  readonly states: readonly string[]
  /** For a state's assertion, the context of that state's machine; for an invariant, the flow's. */
  readonly context: Context
  /** The texts that the bot sent or edited in this step. */
  readonly replies: readonly string[]
  readonly chat: EmulatedChat
}

/** Fails by throwing or by giving false. Annotate its parameter as `Moment<YourContext>` to type the context. */
export type Assertion = { check(moment: Moment): unknown }['check']

export interface Rules {
  readonly allow?: readonly Allowance[] | undefined
  readonly states?: Readonly<Record<string, Assertion>> | undefined
  readonly invariants?: Readonly<Record<string, Assertion>> | undefined
}

export const BROKEN_TEXT = /\bundefined\b|\bNaN\b|\[object \w+\]|Invalid Date/

const ERRORS: readonly ProblemKind[] = ['turn', 'error-handler', 'internal', 'set-aside', 'corrupt', 'crash']

export const textsOf = ({ payload }: Pick<EmulatorCall, 'payload'>): string[] =>
  [payload.text, payload.caption].filter((text) => typeof text === 'string')

const labelsOf = ({ payload }: EmulatorCall): string[] => {
  const { inline_keyboard, keyboard } = Object(payload.reply_markup) as Record<
    string,
    { text?: string }[][] | undefined
  >
  return (inline_keyboard ?? keyboard ?? []).flat().map(({ text }) => text ?? '')
}

/** Innermost first. */
export const statesOf = (report: ConversationReport | undefined): string[] =>
  report ? [innermostOf(report.snapshot), ...activeIn(report.snapshot)].map(({ id }) => id) : []

/** Tests each step of a dialogue by the checks that need no model. */
export class StepChecker {
  readonly #player: Player
  readonly #rules: Rules
  /** Those whose input started a task and has had no answer yet. */
  readonly #waiting = new Set<number>()
  #pressesSeen = 0
  readonly #hurried: DialogueStep[] = []

  constructor(player: Player, rules: Rules) {
    this.#player = player
    this.#rules = rules
  }

  /** Throws, unless the author allows it. */
  complain(check: Check, states: readonly string[], message: string, cause?: unknown): void {
    const complaint = { check, states, message }
    if (!isAllowed(this.#rules.allow, complaint)) throw failureIn(this.#player, complaint, cause)
  }

  async checkStep(stepResult: StepResult): Promise<void> {
    const { step, before, after, calls, problems } = stepResult
    // What steps in a hurry bring about comes all together, and cannot be told apart.
    if (step.hurried) return void this.#hurried.push(step)
    const steps = [...this.#hurried.splice(0), step]
    const states = statesOf(before ?? after)
    const hint = hintFor(stepResult)
    for (const { error } of problems.filter(({ kind }) => ERRORS.includes(kind)))
      this.complain(
        'error',
        states,
        `After ${steps.map(describeStep).join(' and ')} the bot threw: ${messageOf(error)}${hint}`,
        error,
      )
    for (const { method, error } of calls.filter(isRefused))
      this.complain('refused-call', states, `Telegram would refuse ${method}: ${error?.description}`)
    const unanswered = this.#player.rig.emulator.unansweredPresses.slice(this.#pressesSeen)
    this.#pressesSeen += unanswered.length
    for (const { label } of unanswered)
      this.complain(
        'unanswered-press',
        states,
        `The press of [${label}] got no answer, so the button goes on spinning.`,
      )
    for (const text of calls.flatMap((call) => [...textsOf(call), ...labelsOf(call)])) {
      const [piece] = BROKEN_TEXT.exec(text) ?? []
      if (piece) this.complain('broken-text', states, `The user reads "${piece}" in "${abridged(text)}".${hint}`)
    }
    const silence = this.#silenceIn(stepResult)
    if (silence && steps.length === 1 && !stepResult.turns.some(({ failure }) => failure))
      this.complain('no-reply', states, silence)
    if (after) await this.#assert(stepResult, after)
  }

  #silenceIn({ step, person, before, after, calls, turns }: StepResult): string | undefined {
    const wasWaiting = this.#waiting.delete(person.id)
    const reaches = ({ method, payload }: EmulatorCall): boolean =>
      method === 'answerCallbackQuery'
        ? Boolean(payload.text ?? payload.url)
        : !/^(get|set|deleteMyCommands)/.test(method) && Number(payload.chat_id ?? person.chat.id) === person.chat.id
    if (this.#player.place === 'group' || calls.some(reaches) || !(before ?? after)) return undefined
    const reports = turns.flatMap(({ conversations }) => conversations)
    const hasMoved = reports.some(({ started, transitions }) => started || transitions.some(({ target }) => target))
    const isText = 'says' in step && !step.says.startsWith('/')
    // In a group most talk is not for the bot. A press that changes nothing, and stray media, need no word either.
    const isOwed = isText || ('presses' in step ? hasMoved : ('says' in step || 'sends' in step) && reports.length > 0)
    if (after?.tasks.length) {
      if (isOwed || wasWaiting) this.#waiting.add(person.id)
      return undefined
    }
    if ('task' in step && (wasWaiting || ('error' in step && after?.ended)))
      return `The user hears nothing after ${describeStep(step)}. Add a reply to that transition or to its target.`
    if (!isOwed) return undefined
    const fix =
      reports.length > 0
        ? 'Add a reply to the transition that takes it'
        : 'Have the state answer it, or add bot.fallback()'
    return `The user gets no reply to ${describeStep(step)}. ${fix}.`
  }

  async #assert({ person, calls }: StepResult, report: ConversationReport): Promise<void> {
    const { states: byState = {}, invariants = {} } = this.#rules
    const states = statesOf(report)
    const run = async (what: string, assertion: Assertion, context: unknown): Promise<void> => {
      const replies = calls.filter(({ method }) => !method.startsWith('answer')).flatMap(textsOf)
      let failure: { error?: unknown } | undefined
      try {
        if ((await assertion({ flow: report.flow.id, states, context, replies, chat: person.chat })) === false)
          failure = {}
      } catch (error) {
        failure = { error }
      }
      const why = failure?.error === undefined ? 'gave false.' : `threw: ${messageOf(failure.error)}`
      if (failure) this.complain('assertion', states, `${what} ${why}`, failure.error)
    }
    for (const snapshot of snapshotsIn(report.snapshot)) {
      for (const { id } of statesOfSnapshot(snapshot).filter(({ id }) => Object.hasOwn(byState, id)))
        await run(`The assertion of the state "${id}"`, byState[id] as Assertion, snapshot.context)
    }
    for (const [name, invariant] of Object.entries(invariants))
      await run(`The invariant "${name}"`, invariant, report.snapshot.context)
  }
}

// These are no mistakes, and the runtime expects them.
const EXPECTED =
  /message is not modified|blocked by the user|USER_IS_BLOCKED|there is no (text|caption) in the message|message to delete not found/

const isRefused = ({ outcome, error }: EmulatorCall): boolean =>
  outcome === 'refused' && !EXPECTED.test(error?.description ?? '')

/** Says so when the cause may be that the test knew no better value. */
function hintFor({ step }: StepResult): string {
  if ('output' in step && step.output === undefined)
    return `\nThe task ended with undefined. If it gives a value, pass the option tasks: { '${step.task}': [value] }, or tasks: 'run'.`
  if ('starts' in step && step.input === undefined)
    return `\nNo route was found that starts this flow. Pass the option starts: { '${step.starts}': ['/command'] }, or [{ input }].`
  return ''
}
