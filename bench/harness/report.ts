import type { Sample } from './stage.ts'

export interface Result {
  readonly title: string
  /** The first line is the heading. */
  readonly table: readonly (readonly string[])[]
  readonly notes: readonly string[]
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

/** Divides round by round, since the runs of one round met the same load, and gives the median with its range. */
export function ratio(dividends: readonly number[], divisors: readonly number[]): string {
  const ratios = dividends.slice(0, divisors.length).map((value, round) => value / (divisors[round] as number))
  return figure(median(ratios), 2) + (ratios.length > 1 ? ` (${spread(ratios, 2)})` : '')
}

export const CPU_HEADINGS = ['Bot µs', 'Redis µs', 'Emulator µs']

export const cpuCells = (samples: readonly Sample[]): string[] =>
  (['botCpu', 'redisCpu', 'emulatorCpu'] as const).map((key) => figure(medianOf(samples, key)))

export const RATE_HEADINGS = ['Updates/s', 'Spread']

export const ratesOf = (samples: readonly Sample[]): number[] => samples.map(({ perSecond }) => perSecond)

export const rateCells = (samples: readonly Sample[]): string[] => [
  figure(medianOf(samples, 'perSecond')),
  spread(ratesOf(samples)),
]

export function markdownTable([heading = [], ...lines]: Result['table']): string {
  return [heading, heading.map(() => '---'), ...lines].map((cells) => `| ${cells.join(' | ')} |`).join('\n')
}

export const markdown = ({ title, table, notes }: Omit<Result, 'data'>): string =>
  [`### ${title}`, markdownTable(table), ...notes].join('\n\n')
