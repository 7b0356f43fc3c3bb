import type { Options } from './options.ts'
import type { Stage } from './stage.ts'

type Entrant = Pick<Stage, 'contender'>

export interface Runs<Run, On extends Entrant = Stage> {
  readonly stage: On
  readonly runs: Run[]
}

/** Each round begins one item further on, so that none always follows the same other. */
export const rotated = <Item>(items: readonly Item[], round: number): Item[] =>
  items.map((_, index) => items[(index + round) % items.length] as Item)

/** One run of each stage in turn, round after round, so that a change in the machine's load falls on all alike. */
export async function interleave<Run, On extends Entrant>(
  row: string,
  stages: readonly On[],
  options: Options,
  run: (stage: On, name: string) => Promise<Run>,
): Promise<Runs<Run, On>[]> {
  const results = stages.map((stage): Runs<Run, On> => ({ stage, runs: [] }))
  const rounds = Math.max(...stages.map(({ contender }) => options.runsOf(contender)))
  for (let round = 0; round < rounds; round++) {
    for (const { stage, runs } of rotated(results, round)) {
      if (round >= options.runsOf(stage.contender)) continue
      runs.push(await run(stage, `${row}-${stage.contender.name}-${round + 1}`))
    }
  }
  return results
}

export const byName = <Run>(results: readonly Runs<Run, Entrant>[]): Record<string, Run[]> =>
  Object.fromEntries(results.map(({ stage, runs }) => [stage.contender.name, runs]))
