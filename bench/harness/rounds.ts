import type { Options } from './options.ts'
import type { Stage } from './stage.ts'

export interface Runs<Run> {
  readonly stage: Stage
  readonly runs: Run[]
}

/** Each round begins one item further on, so that none always follows the same other. */
export const rotated = <Item>(items: readonly Item[], round: number): Item[] =>
  items.map((_, index) => items[(index + round) % items.length] as Item)

/** One run of each stage in turn, round after round, so that a change in the machine's load falls on all alike. */
export async function interleave<Run>(
  row: string,
  stages: readonly Stage[],
  options: Options,
  run: (stage: Stage, name: string) => Promise<Run>,
): Promise<Runs<Run>[]> {
  const results = stages.map((stage): Runs<Run> => ({ stage, runs: [] }))
  const rounds = Math.max(...stages.map(({ contender }) => options.runsOf(contender)))
  for (let round = 0; round < rounds; round++) {
    for (const { stage, runs } of rotated(results, round)) {
      if (round >= options.runsOf(stage.contender)) continue
      runs.push(await run(stage, `${row}-${stage.contender.name}-${round + 1}`))
    }
  }
  return results
}

export const byName = <Run>(results: readonly Runs<Run>[]): Record<string, Run[]> =>
  Object.fromEntries(results.map(({ stage, runs }) => [stage.contender.name, runs]))
