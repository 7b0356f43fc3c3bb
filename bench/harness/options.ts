import { parseArgs } from 'node:util'
import { CONTENDERS, type Contender } from './contenders.ts'

const DEFAULT_RUNS = 5
const SLOW_RUNS = 3

export interface Options {
  readonly rows: readonly string[]
  readonly scale: number
  readonly aof: boolean
  readonly help: boolean
  readonly profile: string | undefined
  readonly json: string | undefined
  /** A size at this scale, and at least 1. */
  scaled(size: number): number
  runsOf(contender: Contender): number
  /** Those of --only, or else the row's own choice. */
  contenders(...usual: string[]): Contender[]
}

export const FLAGS = `  --runs N        runs of each contender (default ${DEFAULT_RUNS}, but ${SLOW_RUNS} for ${CONTENDERS.filter(
  ({ slow }) => slow,
)
  .map(({ name }) => name)
  .join(', ')})
  --scale F       multiplies every size, and the warm-up (default 1)
  --only A,B      these contenders, or "all", in the rows that compare contenders
  --aof           every Redis syncs an append-only file at each write
  --profile DIR   a CPU profile of each timed run of statechat; it slows those runs
  --json FILE     the results, with every sample`

function known(what: string, given: readonly string[], valid: readonly string[]): readonly string[] {
  const stray = given.find((name) => !valid.includes(name))
  if (stray !== undefined) throw new Error(`There is no ${what} "${stray}". Use ${valid.join(', ')}.`)
  return given
}

export function parseOptions(args: string[], rowNames: readonly string[]): Options {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { runs: text, scale: text, only: text, profile: text, json: text, aof: flag, help: flag },
  })
  const [runs, scale] = [Number(values.runs ?? DEFAULT_RUNS), Number(values.scale ?? 1)]
  if (!Number.isInteger(runs) || runs < 1 || runs > 100) throw new Error('--runs takes a whole number from 1 to 100.')
  if (!(scale > 0 && scale <= 5)) throw new Error('--scale takes a number above 0 and up to 5, such as 0.1.')
  const names = CONTENDERS.map(({ name }) => name)
  const only = values.only === 'all' ? names : values.only && known('contender', values.only.split(','), names)
  return {
    rows: positionals.length > 0 ? known('row', positionals, rowNames) : rowNames,
    ...{ scale, aof: values.aof ?? false, help: values.help ?? false, profile: values.profile, json: values.json },
    scaled: (size) => Math.max(1, Math.round(size * scale)),
    runsOf: ({ slow }) => (slow && values.runs === undefined ? SLOW_RUNS : runs),
    contenders: (...usual) => CONTENDERS.filter(({ name }) => (only || usual).includes(name)),
  }
}
