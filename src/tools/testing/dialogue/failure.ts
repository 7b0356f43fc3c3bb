import type { Check, Complaint } from '../chart/allowances.ts'
import { asTest } from './as-code.ts'
import { abridged } from './narration.ts'
import type { Player } from './player.ts'

/** A check has failed. The message names the mistake, and where there was a dialogue, shows it. */
export class CheckFailure extends Error {
  override readonly name = 'CheckFailure'
  readonly check: Check
  /** The id of the state where it failed. */
  readonly state: string | undefined

  constructor({ check, states, message }: Complaint, details: readonly string[] = [], cause?: unknown) {
    const where = states[0] === undefined ? '' : ` in "${states[0]}"`
    super([`Check "${check}" failed${where}: ${message}`, ...details].join('\n\n'), cause ? { cause } : undefined)
    this.check = check
    this.state = states[0]
  }
}

export const indented = (lines: readonly string[]): string => lines.map((line) => `  ${abridged(line)}`).join('\n')

const ASSERTIONS: Partial<Record<Check, (who: string) => string>> = {
  error: () => 'expect(chat.errors).toEqual([])',
  'refused-call': () => 'expect(chat.emulator.refusedCalls).toEqual([])',
  'unanswered-press': () => 'expect(chat.emulator.unansweredPresses).toEqual([])',
  'no-reply': (who) => `expect(${who}.reads()).not.toEqual([])`,
  'broken-text': (who) => `expect(${who}.chat.transcript()).not.toMatch(/undefined|NaN|\\[object |Invalid Date/)`,
}

/** The failure, with the dialogue so far as a transcript and as a test to paste. */
export function failureIn(player: Player, complaint: Complaint, cause?: unknown): CheckFailure {
  const assertion = ASSERTIONS[complaint.check] ?? ((who) => `expect(${who}.chat.transcript()).toMatchInlineSnapshot()`)
  const title = `${complaint.check} in ${complaint.states[0] ?? 'the bot'}`
  const details = [
    `The dialogue:\n${indented(player.narration.lines)}`,
    `As a test:\n${asTest(title, player.recording, assertion)}`,
  ]
  return new CheckFailure(complaint, details, cause)
}
