import type { Dialogue, DialogueStep } from '../dialogue/step.ts'
import { PLAIN_TEXT } from '../model/samples.ts'

const without = (steps: Dialogue, from: number, count: number): DialogueStep[] => steps.toSpliced(from, count)

/** Dialogues that are shorter, and then ones that are plainer, the boldest first. */
function* candidates(steps: Dialogue): Generator<Dialogue> {
  const people = [...new Set(steps.map(({ by = 0 }) => by))]
  if (people.length > 1) for (const person of people) yield steps.filter(({ by = 0 }) => by !== person)
  for (let count = steps.length >> 1; count >= 1; count >>= 1)
    for (let from = 0; from < steps.length; from += count) yield without(steps, from, count)
  // A step and the one that undoes it, such as /back and the answer given again, can only go together.
  for (let from = 0; from < steps.length - 1; from++) yield without(steps, from, 2)
  const renumbered = steps.map((step) => ({ ...step, by: people.indexOf(step.by ?? 0) }))
  if (people.some((person, index) => person !== index)) yield renumbered
  for (const [index, step] of steps.entries()) {
    const { hurried, ...calm } = step
    if (hurried) yield steps.with(index, calm)
    if ('presses' in step && step.shown !== undefined) yield steps.with(index, { ...step, shown: undefined })
    if ('says' in step && step.says !== PLAIN_TEXT && !/^\/|^[\w@.+-]{1,20}$/.test(step.says))
      yield steps.with(index, { ...step, says: PLAIN_TEXT })
  }
}

/** Takes steps away for as long as the dialogue still fails. `replay` gives the steps up to the failure, if it fails. */
export async function shrink<Failed extends { readonly steps: Dialogue }>(
  failed: Failed,
  replay: (steps: Dialogue) => Promise<Failed | undefined>,
): Promise<Failed> {
  for (const candidate of candidates(failed.steps)) {
    const again = await replay(candidate)
    if (again) return shrink(again, replay)
  }
  return failed
}
