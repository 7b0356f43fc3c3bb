import type { EmulatedPerson } from '../../src/tools/testing/emulator/index.ts'
import type { Options } from './options.ts'
import type { Stage } from './stage.ts'

/** What a person says, or the label that they press, and the one reply that must come of it. */
export type Line = { readonly reply: string } & ({ readonly says: string } | { readonly presses: string })

/** A person in the middle of /sum. People add different numbers, so that a state mixed up between chats shows. */
export class Adder {
  readonly person: EmulatedPerson
  #steps = 0
  #total = 0

  constructor(person: EmulatedPerson) {
    this.person = person
  }

  start(): Line {
    return { says: '/sum', reply: 'Send numbers.' }
  }

  add(): Line {
    const number = 1 + ((this.person.id + this.#steps++) % 97)
    this.#total += number
    return { says: String(number), reply: `Total: ${this.#total}` }
  }

  done(): Line {
    return { says: '/done', reply: `Sum: ${this.#total}` }
  }
}

export interface Dialogue {
  readonly person: EmulatedPerson
  readonly lines: readonly Line[]
}

export const times = <Item>(count: number, make: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => make(index))

/** Whole /sum dialogues of `updates` updates each, in new chats. */
export function sums(stage: Stage, chats: number, updates: number): Dialogue[] {
  return times(chats, () => {
    const adder = new Adder(stage.user())
    return { person: adder.person, lines: [adder.start(), ...times(updates - 2, () => adder.add()), adder.done()] }
  })
}

/** Whole /register dialogues in new chats, each with its own answers. */
export function registrations(stage: Stage, chats: number): Dialogue[] {
  return times(chats, (index) => {
    const [name, age, plan] = [`Alexandra ${index}`, 18 + (index % 80), index % 2 === 0 ? 'Free' : 'Pro']
    const lines = [
      { says: '/register', reply: 'Name?' },
      { says: name, reply: 'Age?' },
      { says: String(age), reply: 'Plan?' },
      { presses: plan, reply: `Registered ${name}, ${age}, ${plan}.` },
    ]
    return { person: stage.user(), lines }
  })
}

function speak(stage: Stage, person: EmulatedPerson, line: Line, arrived?: () => void): void {
  const echoes = stage.contender.kind === 'echo' && 'says' in line
  stage.transcripts.expect(person.chat.id, echoes ? line.says : line.reply, arrived)
  if ('says' in line) person.says(line.says)
  else person.presses(line.presses)
}

/** Queues everything in one tick, round-robin: each chat's first update, then each chat's second, and so on. */
export function queue(stage: Stage, dialogues: readonly Dialogue[]): void {
  for (let step = 0; step < (dialogues[0]?.lines.length ?? 0); step++) {
    for (const { person, lines } of dialogues) speak(stage, person, lines[step] as Line)
  }
}

/** Resolves with the milliseconds until the reply. Wait for it inside `transcripts.watch`, which bounds the wait. */
export function exchange(stage: Stage, person: EmulatedPerson, line: Line): Promise<number> {
  const startedAt = performance.now()
  return new Promise((resolve) => speak(stage, person, line, () => resolve(performance.now() - startedAt)))
}

/** All chats at once, each waiting for the reply before its next line. Resolves with every line's latency. */
export async function converse(stage: Stage, dialogues: readonly Dialogue[]): Promise<number[]> {
  const latencies: number[] = []
  const talks = dialogues.map(async ({ person, lines }) => {
    for (const line of lines) latencies.push(await exchange(stage, person, line))
  })
  await stage.transcripts.watch(Promise.all(talks))
  return latencies
}

export const warmUpChats = (options: Options): number => options.scaled(300)

/** The same for every contender, and all at once, since none of it is timed. */
export async function warmUp(stages: readonly Stage[], options: Options): Promise<void> {
  for (const stage of stages) queue(stage, sums(stage, warmUpChats(options), 10))
  await Promise.all(stages.map((stage) => stage.transcripts.complete()))
}
