import { catalogOf, isState, type Part } from '../chart/catalog.ts'
import { nameOf } from '../chart/names.ts'
import type { GeneratedTestOptions } from './options.ts'
import { type FlowPlan, sortParts } from './plan.ts'

/** How many of a flow's states, or of its transitions, ran. */
export interface Tally {
  readonly reached: number
  /** Those reached and those missed. */
  readonly reachable: number
  /** The chart has a way to each of these, and no test took it. */
  readonly missed: readonly string[]
  /** Not reached, and left out of the count by the option `allow`. */
  readonly excused: readonly string[]
  /** The chart has no way to these, whatever the guards say. */
  readonly unreachable: readonly string[]
}

/** What the real bot ran of a flow and its child machines. */
export interface FlowCoverage {
  readonly flow: string
  readonly paths: number
  readonly states: Tally
  readonly transitions: Tally
  /** The search stopped at `limits.steps`, so more steps may find what was missed. */
  readonly cutShort: boolean
}

export function coverageOf(
  { flow, paths, cutShort }: FlowPlan,
  covered: ReadonlySet<number>,
  options: GeneratedTestOptions,
): FlowCoverage {
  const { parts } = catalogOf(flow)
  const { wanted, excused, unreachable } = sortParts(flow, options)
  const isReached = (part: Part): boolean => covered.has(parts.indexOf(part))
  const tally = (isCounted: (part: Part) => boolean): Tally => {
    const lacking = (list: readonly Part[]): string[] =>
      list.filter((part) => isCounted(part) && !isReached(part)).map(nameOf)
    const reached = parts.filter((part) => isCounted(part) && isReached(part)).length
    const missed = lacking(wanted)
    return {
      reached,
      reachable: reached + missed.length,
      missed,
      excused: lacking(excused),
      unreachable: lacking(unreachable),
    }
  }
  return {
    flow: flow.id,
    paths: paths.length,
    cutShort,
    states: tally(isState),
    transitions: tally((part) => !isState(part)),
  }
}

export const percentOf = ({ reached, reachable }: Tally): number =>
  reachable === 0 ? 100 : (100 * reached) / reachable

/**
 * A coverage report as text: a line for each flow, and one for each state and transition that did not run.
 *
 * @example
 * console.log(formatCoverage((await runGeneratedTests(bot)).coverage))
 */
export function formatCoverage(coverage: readonly FlowCoverage[]): string {
  return coverage
    .flatMap(({ flow, paths, states, transitions, cutShort }) => {
      const share = (tally: Tally, noun: string): string =>
        `${tally.reached}/${tally.reachable} ${noun} (${Math.floor(percentOf(tally))}%)`
      const list = (kind: 'missed' | 'excused' | 'unreachable'): string[] =>
        [...states[kind], ...transitions[kind]].map((name) => `  ${kind}: ${name}`)
      const advice = cutShort
        ? ['  The search was cut short. Raise "limits.steps", or add "samples" that get there sooner.']
        : list('missed').length > 0
          ? [
              '  No input that was tried gets there. Add "samples", "starts" or "tasks", unless a failed test is the cause.',
            ]
          : []
      const head = `${flow}: ${share(states, 'states')}, ${share(transitions, 'transitions')}, ${paths} ${paths === 1 ? 'path' : 'paths'}`
      return [head, ...list('missed'), ...advice, ...list('excused'), ...list('unreachable')]
    })
    .join('\n')
}
