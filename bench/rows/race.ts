import type { Contender } from '../harness/contenders.ts'
import { warmUp } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import {
  CPU_HEADINGS,
  cpuCells,
  figure,
  medianOf,
  RATE_HEADINGS,
  type Result,
  rateCells,
  ratesOf,
  ratio,
} from '../harness/report.ts'
import { byName, interleave } from '../harness/rounds.ts'
import { type Sample, type Stage, withStages } from '../harness/stage.ts'

export interface Race extends Pick<Result, 'table'> {
  readonly data: Readonly<Record<string, readonly Sample[]>>
}

/** The same work on several contenders, as a table of throughput and CPU time. */
export function race(
  row: string,
  contenders: readonly Contender[],
  options: Options,
  run: (stage: Stage, name: string) => Promise<Sample>,
  warm = (stage: Stage): Promise<unknown> => warmUp([stage], options),
): Promise<Race> {
  return withStages(contenders, options, async (stages) => {
    const results = await interleave(row, stages, options, async (stage, name) => {
      // While the others run, V8 shrinks an idle process's heap, and its connections close.
      await warm(stage)
      return run(stage, name)
    })
    const data = byName(results)
    const table = [
      ['Bot', ...RATE_HEADINGS, 'statechat ÷ this', ...CPU_HEADINGS, 'Emulator busy', 'Redis commands'],
      ...results.map(({ stage: { contender }, runs }) => [
        contender.label,
        ...rateCells(runs),
        runs === data.statechat ? '' : ratio(ratesOf(data.statechat ?? []), ratesOf(runs)),
        ...cpuCells(runs),
        `${figure((medianOf(runs, 'emulatorCpu') * medianOf(runs, 'perSecond')) / 1e4)}%`,
        figure(medianOf(runs, 'redisCommands'), 1),
      ]),
    ]
    return { table, data }
  })
}
