import { digest } from '../core/digest.ts'
import type { FlowContext } from './context.ts'
import type { Plan } from './plan.ts'

// A numbered step has no name to be known by after a deploy, so a conversation keeps a digest of each one's prompt.

const UNKNOWN = '-'

/** The flow's version, and then its steps' digests. */
export const numberingOf = ({ nodes }: Plan, version = 1): string =>
  [version, ...[...nodes.values()].map(({ part }) => (part.identity ? digest(part.identity(), 3) : UNKNOWN))].join(' ')

/** Throws if a step that the user has met now has another number, since its answer would count for another question. */
export function checkNumbering({ id, numbering }: Plan, current: string, context: FlowContext): void {
  if (numbering === undefined || context.numbering === undefined || context.numbering === numbering) return
  const [before, now] = [context.numbering.split(' '), numbering.split(' ')]
  // A migration has dealt with it.
  if (before[0] !== now[0]) return
  const isIn = (steps: readonly string[], step = UNKNOWN): boolean => step !== UNKNOWN && steps.includes(step)
  const moved = [...Object.keys(context.answers), current]
    .map(Number)
    .find((step) => before[step] !== now[step] && (isIn(now, before[step]) || isIn(before, now[step])))
  if (moved === undefined) return
  throw new TypeError(
    `The steps of flow "${id}" have moved, so step ${moved} is no longer the one that was asked. Raise the flow's version and add a migration, or add steps only at the end.`,
  )
}
