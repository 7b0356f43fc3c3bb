import type { Emulator } from '../emulator/index.ts'
import { type DialogueStep, describeStep, messageOf, shown, showsInChat } from './step.ts'

const LONGEST_LINE = 160

/** The transcripts of all chats, woven in the order of the steps, with a line for each step that no chat shows. */
export class Narration {
  readonly #emulator: Emulator
  readonly #told = new Map<number, number>()
  readonly #entries: { readonly chat?: string; readonly text: string }[] = []

  constructor(emulator: Emulator) {
    this.#emulator = emulator
  }

  tell(step: DialogueStep): void {
    const result =
      'error' in step ? ` with "${messageOf(step.error)}"` : 'output' in step ? ` with ${shown(step.output)}` : ''
    if (!showsInChat(step) || step.refusing)
      this.#entries.push({ text: `(${describeStep({ ...step, by: 0 })}${result})` })
    this.listen()
  }

  /** Takes down what is new in the chats. */
  listen(): void {
    for (const chat of this.#emulator.chats) {
      const transcript = chat.transcript()
      const text = transcript.slice(this.#told.get(chat.id) ?? 0).replace(/^\n/, '')
      this.#told.set(chat.id, transcript.length)
      if (text !== '') this.#entries.push({ chat: chat.info.title ?? chat.info.first_name, text })
    }
  }

  /** With several chats, each line starts with its chat's name. */
  get lines(): string[] {
    const isMixed = new Set(this.#entries.flatMap(({ chat }) => chat ?? [])).size > 1
    return this.#entries.flatMap(({ chat, text }) =>
      text.split('\n').map((line) => (isMixed && chat !== undefined ? `${chat} | ${line}` : line)),
    )
  }
}

/** Shortens a long run of one character, and then a long line. */
export function abridged(line: string): string {
  const short = line.replace(/(.)\1{29,}/gs, (run, character: string) => `${character.repeat(3)}…(${run.length})`)
  return short.length > LONGEST_LINE ? `${short.slice(0, LONGEST_LINE)}…` : short
}
