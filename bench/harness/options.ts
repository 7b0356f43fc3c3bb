import { parseArgs } from 'node:util'
import { CONTENDERS, type Contender } from './contenders.ts'
import { Profiles } from './profiles.ts'

const DEFAULT_RUNS = 5
const FEW_RUNS = 3

export interface Options {
  readonly rows: readonly string[]
  readonly scale: number
  readonly aof: boolean
  readonly help: boolean
  readonly write: boolean
  /** As given with --runs. */
  readonly runs: number | undefined
  readonly profiles: Profiles | undefined
  readonly json: string | undefined
  /** A size at this scale, and at least 1. */
  scaled(size: number): number
  runsOf(contender: Contender): number
  /** Those of --only, or else the row's own choice. */
  contenders(...usual: string[]): Contender[]
}

export const FLAGS = `  --runs N        runs of each contender (default ${DEFAULT_RUNS}, but ${FEW_RUNS} for the conversations plugin and in rows marked *)
  --scale F       multiplies every size, and the warm-up (default 1)
  --only A,B      these contenders, or "all", in the rows that compare contenders
  --aof           every Redis syncs an append-only file at each write
  --profile DIR   a CPU profile of each timed run of statechat, and a summary; it slows those runs
  --json FILE     the results, with every sample
  --write         replaces the tables of these rows in docs/benchmarks.md`

export const withFewRuns = (options: Options): Options => ({ ...options, runsOf: () => options.runs ?? FEW_RUNS })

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
    options: { runs: text, scale: text, only: text, profile: text, json: text, aof: flag, write: flag, help: flag },
  })
  const [runs, scale] = [Number(values.runs ?? DEFAULT_RUNS), Number(values.scale ?? 1)]
  if (!Number.isInteger(runs) || runs < 1 || runs > 100) throw new Error('--runs takes a whole number from 1 to 100.')
  if (!(scale > 0 && scale <= 5)) throw new Error('--scale takes a number above 0 and up to 5, such as 0.1.')
  const unusual = (['runs', 'scale', 'only', 'aof', 'profile'] as const).find((name) => name in values)
  if (values.write && unusual)
    throw new Error(`--write publishes the figures of a default run. Leave out --${unusual}.`)
  const names = CONTENDERS.map(({ name }) => name)
  const only = values.only === 'all' ? names : values.only && known('contender', values.only.split(','), names)
  return {
    rows: positionals.length > 0 ? known('row', positionals, rowNames) : rowNames,
    ...{ scale, aof: values.aof ?? false, write: values.write ?? false, help: values.help ?? false, json: values.json },
    runs: values.runs === undefined ? undefined : runs,
    profiles: values.profile ? new Profiles(values.profile) : undefined,
    scaled: (size) => Math.max(1, Math.round(size * scale)),
    runsOf: ({ slow }) => (slow && values.runs === undefined ? FEW_RUNS : runs),
    contenders: (...usual) => CONTENDERS.filter(({ name }) => (only || usual).includes(name)),
  }
}
