import type { Sample } from './stage.ts'

export interface Target {
  readonly goal: string
  readonly measured: string
  readonly met: boolean
}

export interface Result {
  readonly title: string
  /** The first line is the heading. */
  readonly table: readonly (readonly string[])[]
  readonly notes: readonly string[]
  readonly targets: readonly Target[]
  /** The unrounded figures, for --json. */
  readonly data: unknown
}

/** Interpolates between the two nearest values. */
export function quantile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b)
  const place = (sorted.length - 1) * share
  const [below = Number.NaN, above = Number.NaN] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]]
  return below + (above - below) * (place % 1)
}

export const median = (values: readonly number[]): number => quantile(values, 0.5)

export const medianOf = (samples: readonly Sample[], key: keyof Sample): number =>
  median(samples.map((sample) => sample[key]))

export const figure = (value: number, digits = 0): string =>
  Number.isNaN(value)
    ? ''
    : value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits })

export const megabytes = (bytes: number): string => figure(bytes / 1e6, 1)

export const spread = (values: readonly number[], digits = 0): string =>
  values.length > 1 ? `${figure(Math.min(...values), digits)} to ${figure(Math.max(...values), digits)}` : 'one run'

export const CPU_HEADINGS = ['Bot µs', 'Redis µs', 'Emulator µs']

export const cpuCells = (samples: readonly Sample[]): string[] =>
  (['botCpu', 'redisCpu', 'emulatorCpu'] as const).map((key) => figure(medianOf(samples, key)))

export const RATE_HEADINGS = ['Updates/s', 'Spread']

export const rateCells = (samples: readonly Sample[]): string[] => [
  figure(medianOf(samples, 'perSecond')),
  spread(samples.map(({ perSecond }) => perSecond)),
]

/** No target when --only has left out a side of the ratio. */
const ratioTarget = (goal: string, ratio: number, met: boolean): Target[] =>
  Number.isNaN(ratio) ? [] : [{ goal, measured: `${figure(ratio, 2)}×`, met }]

export const atLeast = (goal: string, ratio: number, least: number): Target[] =>
  ratioTarget(`${goal}: at least ${least}×`, ratio, ratio >= least)

export const atMost = (goal: string, ratio: number, most: number): Target[] =>
  ratioTarget(`${goal}: at most ${most}×`, ratio, ratio <= most)

export function markdownTable([heading = [], ...lines]: Result['table']): string {
  return [heading, heading.map(() => '---'), ...lines].map((cells) => `| ${cells.join(' | ')} |`).join('\n')
}

export const targetTable = (targets: readonly Target[]): string =>
  markdownTable([
    ['Target', 'Measured', 'Result'],
    ...targets.map(({ goal, measured, met }) => [goal, measured, met ? 'met' : '**missed**']),
  ])

export function markdown({ title, table, notes, targets }: Result): string {
  const parts = [`### ${title}`, markdownTable(table), ...notes, ...(targets.length > 0 ? [targetTable(targets)] : [])]
  return `${parts.join('\n\n')}\n`
}
